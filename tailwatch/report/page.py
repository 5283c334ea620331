"""The whole page."""

from datetime import UTC, datetime
from importlib.metadata import version
from typing import Any, NamedTuple

import jinja2
import msgspec

from tailwatch.replaying import words
from tailwatch.report import betas, embedding, model_comparison, timeline
from tailwatch.report.contents import Contents
from tailwatch.report.formats import counted
from tailwatch.report.opening import opening
from tailwatch.report.parts import Panel
from tailwatch.report.views import View, views_of

MOST_IN_DETAIL = 5


class Detail(NamedTuple):
    title: str
    anchor: str
    about: str
    panels: list[Panel]
    part: str
    """Empty for the long side's bars."""


def render(contents: Contents) -> bytes:
    summary = contents.summary
    tested = sorted((one for one in summary["series"] if one["forecasts"]), key=words.gravity)
    portfolios_first = sorted(tested, key=lambda one: "portfolio" not in one)
    shown = portfolios_first[:MOST_IN_DETAIL]
    anchors = {one["symbol"]: f"series-{number}" for number, one in enumerate(shown, 1)}
    details = [
        [_detail(view, anchors[one["symbol"]]) for view in views_of(one, contents)] for one in shown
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
        opening=opening(tested, anchors, summary),
        further=words.further_verdicts(summary),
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


def _detail(view: View, anchor: str) -> Detail:
    subject = view.subject
    series = subject.series
    tested = len(subject.scored.bars)
    first, last = timeline.labels(subject, [0, tested - 1])
    count = f"{counted(series['forecasts'], 'forecast')} over {subject.horizon}"
    if tested < series["forecasts"]:
        count = f"The latest {tested:,} of {count}"
    verdict = words.verdict([series])
    about = f"{count}, {first} to {last}{' UTC' * subject.is_intraday}: {verdict}."
    if subject.is_days and words.has_daily_bars(subject.contents.summary):
        about = "The bars above are the days. This is how Basel counts the latest."
    elif subject.is_short:
        about += " A short position loses by a rise, so a breach is a rise."
    elif not subject.is_days and (portfolio := series.get("portfolio")):
        members = counted(len(portfolio["positions"]), "member")
        about = f"A portfolio of {members}, by {portfolio['model']}. {about}"
    parts = ["short side"] * subject.is_short + ["days"] * subject.is_days
    return Detail(
        ", ".join([series["symbol"], *parts]),
        "-".join([anchor, *parts]).replace(" ", "-"),
        about,
        [panel for section in view.sections for panel in section(subject)],
        ", ".join(parts).capitalize(),
    )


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
