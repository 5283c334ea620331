"""Every backtest, with what it asks."""

from collections.abc import Iterator

from monitor.backtests.schema import LevelBacktest
from tailwatch.replaying.words import NOT_GIVEN, TESTS, VERDICT_TESTS, lacks_es, percent
from tailwatch.report import parts
from tailwatch.report.contents import Subject
from tailwatch.report.formats import NONE, significant
from tailwatch.report.parts import Cell, Panel, Table

_QUESTIONS = {
    "kupiec": "Is VaR breached as often as promised, neither more nor less?",
    "binomial": "Are the breaches few enough, by the exact odds?",
    "time_until_first_failure": "Did the first breach come neither too soon nor too late?",
    "independence": "Is a breach as likely after a breach as after a calm {noun}?",
    "duration": "Is a breach as likely however long ago the last one was?",
    "breach_autocorrelation": "Are breaches unrelated to those of the five {noun}s before?",
    "conditional_coverage": "Are breaches both as frequent as promised and independent?",
    "dynamic_quantile": "Do neither VaR itself nor recent breaches predict the next?",
    "acerbi_szekely": "Does ES cover the number and size of breaches together?",
    "mcneil_frey": "Does ES cover the average breach?",
}
_LOSSES = {
    "pinball": ("Loss: pinball", "Scores VaR, to compare models on this sample. Lower is better."),
    "fz0": ("Loss: FZ0", "Scores VaR and ES together. Lower is better."),
}
_PIT_TESTS = {
    "kolmogorov_smirnov": ("PIT: Kolmogorov-Smirnov", "Is the whole distribution right?"),
    "anderson_darling": ("PIT: Anderson-Darling", "The same, with more weight on the tails."),
}
_CAPTION = (
    "The verdict rests on the tests marked †. A test fails at p < 0.05, as a correct model does "
    "one time in 20; passing means only that no fault was shown. Statistics are in brackets."
)


def every_test(subject: Subject) -> Iterator[Panel]:
    results = subject.series["levels"]
    pit = subject.series["pit"]
    rows = [
        [
            Cell(
                title + " †" * (name in VERDICT_TESTS.values()),
                detail=_QUESTIONS[name].format(noun=subject.noun),
            ),
            *(parts.result_cell(result, name, with_statistic=True) for result in results),
        ]
        for name, title in TESTS.items()
    ]
    light = Cell("Traffic light", detail="Which zone do all the breaches together fall in?")
    rows.append([light, *map(_light, results)])
    for name, (title, meaning) in _LOSSES.items():
        rows.append([Cell(title, detail=meaning), *(loss_cell(one, name) for one in results)])
    for name, (title, question) in _PIT_TESTS.items():
        outcome = Cell(f"PIT {NOT_GIVEN}", "idle")
        if pit:
            outcome = parts.outcome_cell(pit["tests"][name], with_statistic=True)
        rows.append([Cell(title, detail=question), outcome])
    table = Table(["Test", *(f"VaR {percent(result)}" for result in results)], rows)
    yield Panel("Every backtest", _CAPTION, table=table, is_wide=True)


def loss_cell(result: LevelBacktest, name: str) -> Cell:
    if lacks_es(result, name):
        return Cell(f"ES {NOT_GIVEN}", "idle")
    loss = result["losses"][name]
    return Cell(NONE if loss is None else significant(loss, 4))


def _light(result: LevelBacktest) -> Cell:
    return parts.light_cell(result["light"], parts.tally(result["breaches"], result["expected"]))
