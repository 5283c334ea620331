"""Sequential tests of the 99% VaR. A fixed-sample test, repeated at every bar, cries wolf.

Each is a Bernoulli CUSUM: the running log likelihood ratio of a wrong breach rate against 1%, kept
between zero and a threshold. It fires at the threshold and resolves once it is back at zero.
"""

from typing import TypeAlias

import numpy as np

from monitor.alerts.events import Event, Sink, emit
from monitor.alerts.kinds import CLUSTERED, COVERAGE
from monitor.compiling import Record, kernel

LEVEL = 0.99
TAIL = 0.01
CLUSTER_SPAN = 5
"""The test for clusters looks only at this many bars after each breach."""

# Too many, clustered, too few. Together the thresholds allow one false alarm in about 20,000 bars.
_WRONG_RATES = np.array([0.03, 0.15, 0.0025])
_THRESHOLDS = np.array([5.2, 6.0, 6.0])
_ON_BREACH = np.log(_WRONG_RATES / TAIL)
_OTHERWISE = np.log((1 - _WRONG_RATES) / (1 - TAIL))

_TEST = np.dtype(
    [
        ("evidence", "<f8"),
        ("bars", "<i8"),  # Since the evidence was last zero.
        ("breaches", "<i8"),
        ("fired_at", "<i8"),
        ("is_firing", "?"),
    ],
    align=True,
)
COVERAGE_TESTS = np.dtype([("wary_for", "<i8"), ("tests", _TEST, len(_THRESHOLDS))], align=True)

Coverage: TypeAlias = Record


@kernel
def observe(coverage: Coverage, is_breach: bool, time: int, is_rise: bool, sink: Sink) -> None:
    for cause in range(len(_THRESHOLDS)):
        if cause == CLUSTERED and not coverage.wary_for:
            continue
        test = coverage.tests[cause]
        test.evidence += _ON_BREACH[cause] if is_breach else _OTHERWISE[cause]
        test.evidence = min(max(test.evidence, 0.0), _THRESHOLDS[cause])
        test.bars += 1
        test.breaches += is_breach
        if test.evidence == (0.0 if test.is_firing else _THRESHOLDS[cause]):
            test.is_firing = not test.is_firing
            test.fired_at = time if test.is_firing else test.fired_at
            _announce(test, cause, time, is_rise, sink)
        if test.evidence == 0:
            test.bars = test.breaches = 0
    coverage.wary_for = CLUSTER_SPAN if is_breach else max(coverage.wary_for - 1, 0)


@kernel
def stop(coverage: Coverage, time: int, is_rise: bool, sink: Sink) -> None:
    """This side is no longer watched."""
    for cause in range(len(_THRESHOLDS)):
        test = coverage.tests[cause]
        if test.is_firing:
            test.is_firing = False
            _announce(test, cause, time, is_rise, sink)
        test.evidence = test.bars = test.breaches = 0


@kernel
def _announce(test: Record, cause: int, time: int, is_rise: bool, sink: Sink) -> None:
    event = emit(sink, COVERAGE, test.fired_at, time)
    event.cause = cause
    event.resolved = not test.is_firing
    event.is_rise = is_rise
    event.level = LEVEL
    event.bars = test.bars
    event.breaches = test.breaches


def firing(coverage: Coverage, *, is_rise: bool = False) -> list[Event]:
    alike = Event(COVERAGE, 0, 0, is_rise=is_rise, level=LEVEL)
    return [
        alike._replace(origin=fired_at, time=fired_at, cause=cause, bars=bars, breaches=breaches)
        for cause, (_, bars, breaches, fired_at, is_firing) in enumerate(coverage["tests"].tolist())
        if is_firing
    ]
