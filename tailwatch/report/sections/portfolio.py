"""A portfolio as it stood at the end: its limits, and each position's part of its risk."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from monitor.alerts.amounts import Amounts
from monitor.settings import label_of
from tailwatch.display.portfolios import limit_name, part_of_risk
from tailwatch.report.contents import Subject
from tailwatch.report.formats import NONE, counted, quantity, significant
from tailwatch.report.parts import Bar, Cell, Panel, Table

MOST_LISTED = 25

_NAMES = {"var": "VaR", "es": "ES"}


def contributions(subject: Subject) -> Iterator[Panel]:
    if not (portfolio := subject.series.get("portfolio")):
        return
    text = subject.unit.text
    label = label_of(subject.series["levels"][0]["level"])
    keys = [f"{figure}_{label}" for figure in _NAMES]
    ranked = sorted(portfolio["positions"], key=lambda one: -abs(one[keys[-1]] or 0))
    listed = ranked[:MOST_LISTED]
    others = ranked[MOST_LISTED:]
    rows = [_holding(one, text, bool(portfolio["parts"])) for one in listed]
    if others:
        exposure = sum(one["exposure"] for one in others)
        rows.append([counted(len(others), "other"), "", "", Cell(text(exposure), is_amount=True)])
    rows.append(["Total", "", "", Cell(text(portfolio["net"]), is_amount=True)])
    for key in keys:
        parts = [one[key] for one in listed]
        parts += [sum(one[key] or 0 for one in others)] * bool(others)
        if (total := portfolio[key]) is not None:
            is_money = portfolio["unit"] == "money"
            *parts, total = (part_of_risk(part, total, is_money) for part in [*parts, total])
        for row, cell in zip(rows, _part_cells(parts, total, text), strict=True):
            row.append(cell)
    headings = ["Member", "Held", "Price", "Exposure"]
    headings += [f"Part of {name} {label}%" for name in _NAMES.values()]
    caption = (
        f"For the bar after the last, by {portfolio['model']}, on a gross exposure of "
        f"{text(portfolio['gross'])}. The parts add up to the total; a negative part is a hedge."
    )
    yield Panel("Positions at the end", caption, table=Table(headings, rows), is_wide=True)


def limits(subject: Subject) -> Iterator[Panel]:
    if not (found := subject.series.get("portfolio", {}).get("limits")):
        return
    text = subject.unit.text if subject.series["unit"] == "money" else Amounts().limit
    rows: list[list[Cell | str]] = [
        [
            (name := limit_name(one))[0].upper() + name[1:],
            _state(one),
            text(one["limit"]),
            NONE if one["used"] is None else f"{one['used']:.0%}",
            f"{one['warning']:.0%}",
        ]
        for one in found
    ]
    table = Table(["Limit on", "State", "Limit", "Used", "Warns at"], rows)
    caption = (
        f"After the last bar. Plain VaR and ES are over {subject.horizon}. A state lasts until the "
        "figure is well below its threshold."
    )
    yield Panel("Limits at the end", caption, table=table, is_wide=True)


def _holding(
    one: Mapping[str, Any], text: Callable[[float], str], has_parts: bool
) -> list[Cell | str]:
    held = quantity(one["held"]) + f" × {quantity(one['multiplier'])}" * (one["multiplier"] != 1)
    price = NONE if one["price"] is None else significant(one["price"], 5)
    is_carried = one["stale"] and one["price"] is not None
    details = (
        one["portfolio"] * has_parts,
        "price carried" * is_carried,
        "no history" * one["cautious"],
    )
    name = Cell(one["symbol"], detail=", ".join(filter(None, details)))
    return [name, *(Cell(each, is_amount=True) for each in (held, price, text(one["exposure"])))]


def _part_cells(
    parts: Sequence[float], total: float | None, text: Callable[[float], str]
) -> list[Cell]:
    """One for each part, then the total's."""
    if total is None:
        return [Cell(NONE)] * (len(parts) + 1)
    low = min(0, *parts)
    reach = max(0, *parts) - low or 1
    cells = [
        Cell(
            text(part),
            detail=f"{part / total:z.1%}".replace("-", "−") if total else "",
            is_amount=True,
            bar=Bar((min(part, 0) - low) / reach, abs(part) / reach, part < 0),
        )
        for part in parts
    ]
    return [*cells, Cell(text(total), detail="100.0%" * bool(total), is_amount=True, bar=Bar(0, 0))]


def _state(limit: Mapping[str, Any]) -> Cell:
    """Its `state` is its alert's, which outlasts the excess."""
    if limit["used"] is None:
        return Cell("Warming up", "idle")
    if limit["state"] == "exceeded":
        return Cell("Over limit", "bad") if limit["used"] > 1 else Cell("Was over limit", "warn")
    return (
        Cell("Near limit", "warn") if limit["state"] == "warning" else Cell("Within limit", "good")
    )
