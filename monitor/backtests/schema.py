"""Backtests as plain data, in the form that `--json` prints."""

from typing import NotRequired, TypedDict, cast

from monitor.backtests.results import Result


class Outcome(TypedDict):
    """A `Result` as plain data, with the further fields of its subclass."""

    statistic: float | None
    p_value: float | None
    shape: NotRequired[float | None]
    correlations: NotRequired[tuple[float, ...]]
    difference: NotRequired[float | None]


class LatestBars(TypedDict):
    bars: int
    breaches: int
    light: str


class LevelBacktest(TypedDict):
    level: float
    verdict: str
    breaches: int
    expected: float
    rate: float
    light: str
    latest: LatestBars
    tests: dict[str, Outcome]
    losses: dict[str, float | None]
    es_given: NotRequired[bool]
    diebold_mariano: NotRequired[dict[str, Outcome]]
    """A rival against the first model, by the name of the loss."""


class PitBacktest(TypedDict):
    tests: dict[str, Outcome]
    d0: float | None
    d32: float | None


def outcome_of(result: Result) -> Outcome:
    return cast(Outcome, dict(vars(result)))
