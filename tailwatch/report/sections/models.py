"""Several models on the same bars."""

from collections.abc import Iterator

import numpy as np

from monitor.backtests.schema import LevelBacktest, Outcome
from tailwatch.replaying import words
from tailwatch.replaying.backtesting import losses_of
from tailwatch.replaying.words import VERDICT_TESTS
from tailwatch.report import parts, thinning, timeline
from tailwatch.report.contents import Subject
from tailwatch.report.formats import p_value
from tailwatch.report.parts import Cell, Chart, Panel, Table
from tailwatch.report.sections.backtests import loss_cell

_STANDINGS = {
    "better": Cell("Better", "good"),
    "worse": Cell("Worse", "bad"),
    "no clear difference": Cell("No clear difference", "idle"),
    "too short": Cell("Too little data", "idle"),
}


def side_by_side(subject: Subject) -> Iterator[Panel]:
    series = subject.series
    if "rivals" not in series:
        return
    models = [series, *series["rivals"]]
    first = series["model"]["name"]
    headings = ["VaR", "Model", "Verdict", "Breaches / expected"]
    losses: list[list[Cell | str]] = []
    tests: list[list[Cell | str]] = []
    for index, reference in enumerate(series["levels"]):
        for model in models:
            result = model["levels"][index]
            names = words.percent(result) if model is series else "", model["model"]["name"]
            losses.append([*names, *_losses(result, reference)])
            tests.append([*names, *_tests(result)])
    against = f"Against {first}"
    table = Table([*headings[:2], "Pinball loss", against, "FZ0 loss", against], losses)
    caption = (
        "On the same bars; lower is better. Pinball scores VaR, and FZ0 scores VaR and ES. Better "
        "and worse mean that the Diebold-Mariano test puts the difference beyond chance."
    )
    yield Panel("Models: loss", caption, table=table, is_wide=True)
    table = Table([*headings, "Number", "Clusters", "Size", "All tests"], tests)
    caption = f"Panels that do not name a model are of {first}."
    yield Panel("Models: backtests", caption, table=table, is_wide=True)


def loss_over_time(subject: Subject) -> Iterator[Panel]:
    series = subject.series
    if "rivals" not in series:
        return
    level = series["levels"][0]["level"]
    first = series["model"]["name"]
    reference = losses_of(subject.scored, 0, 0, level)["pinball"]
    if not reference.any():
        return
    rivals = []
    for index, rival in enumerate(series["rivals"], 1):
        extra = losses_of(subject.scored, index, 0, level)["pinball"] - reference
        line = thinning.line(np.cumsum(extra) / reference.sum())
        when = timeline.labels(subject, line["x"])
        rivals.append({"name": rival["model"]["name"], "when": when, **line})
    caption = (
        f"Each rival's extra pinball loss at {subject.highest_level} so far, as a share of the "
        f"whole loss of {first}. Where a line rises, {first} did better."
    )
    chart = Chart("rivals", {"axis": timeline.axis(subject), "rivals": rivals})
    yield Panel("Models: loss over time", caption, chart, is_wide=True)


def _losses(result: LevelBacktest, reference: LevelBacktest) -> list[Cell | str]:
    pinball = loss_cell(result, "pinball")
    fz0 = loss_cell(result, "fz0")
    if result is reference:
        return [pinball, "", fz0, ""]
    tests = result["diebold_mariano"]
    pinball = pinball._replace(detail=words.loss_change(result, reference))
    return [pinball, _standing(tests["pinball"]), fz0, _standing(tests["fz0"])]


def _standing(test: Outcome) -> Cell:
    detail = "" if test["p_value"] is None else p_value(test["p_value"])
    return _STANDINGS[words.standing(test)]._replace(detail=detail)


def _tests(result: LevelBacktest) -> list[Cell | str]:
    tones = [parts.outcome_cell(test).tone for test in result["tests"].values()]
    return [
        parts.verdict_cell(result),
        parts.tally(result["breaches"], result["expected"]),
        *(parts.result_cell(result, name) for name in VERDICT_TESTS.values()),
        f"{tones.count('good')} of {len(tones) - tones.count('idle')} pass",
    ]
