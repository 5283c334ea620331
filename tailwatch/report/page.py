"""The whole page."""

from datetime import UTC, datetime
from importlib.metadata import version
from typing import Any, NamedTuple

import jinja2
import msgspec

from tailwatch.replaying import words
from tailwatch.report import betas, embedding, model_comparison, timeline
from tailwatch.report.contents import Contents, Subject
from tailwatch.report.formats import counted
from tailwatch.report.opening import opening
from tailwatch.report.parts import Panel
from tailwatch.report.sections import SECTIONS

MOST_IN_DETAIL = 5


class Detail(NamedTuple):
    symbol: str
    anchor: str
    about: str
    panels: list[Panel]


def render(contents: Contents) -> bytes:
    summary = contents.summary
    tested = sorted((one for one in summary["series"] if one["forecasts"]), key=words.gravity)
    portfolios_first = sorted(tested, key=lambda one: "portfolio" not in one)
    details = [
        _detail(Subject(one, contents.scored_of(one["symbol"]), contents), f"series-{number}")
        for number, one in enumerate(portfolios_first[:MOST_IN_DETAIL], 1)
    ]
    overall = (
        [model_comparison.across_series(tested)] if "rivals" in summary and len(tested) > 1 else []
    )
    if contents.benchmark and len(tested) > 2:
        overall.append(betas.across_series(portfolios_first, contents, contents.benchmark))
    made = f"Tailwatch {version('tailwatch')}, {datetime.now(UTC):%Y-%m-%d %H:%M} UTC"
    page = _template().render(
        source=contents.source,
        model=summary.get("model"),
        opening=opening(tested, {detail.symbol: detail.anchor for detail in details}),
        comparison=summary.get("comparison", []),
        notes=[*contents.notes, *words.limits(summary["series"])],
        overall=overall,
        details=details,
        facts={**contents.facts, "Made by": made},
        styles=embedding.styles(),
        icon=embedding.icon(),
        scripts=embedding.scripts() if details else None,
    )
    return page.encode(errors="replace")  # A file's name may not be Unicode.


def _detail(subject: Subject, anchor: str) -> Detail:
    series = subject.series
    tested = len(subject.scored.bars)
    first, last = timeline.labels(subject, [0, tested - 1])
    count = counted(series["forecasts"], "forecast")
    if tested < series["forecasts"]:
        count = f"The latest {tested:,} of {count}"
    verdict = words.verdict([series])
    about = f"{count}, {first} to {last}{' UTC' * subject.is_intraday}: {verdict}."
    if portfolio := series.get("portfolio"):
        members = counted(len(portfolio["positions"]), "member")
        about = f"A portfolio of {members}, by {portfolio['model']}. {about}"
    panels = [panel for section in SECTIONS for panel in section(subject)]
    return Detail(series["symbol"], anchor, about, panels)


def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("tailwatch.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_function"] = _json
    return environment.get_template("page.html")


def _json(data: Any, **_: object) -> str:
    """With null for NaN, which a browser would refuse."""
    return msgspec.json.encode(data).decode()
