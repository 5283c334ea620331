"""Which columns of a file to test."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from monitor.errors import InputError
from monitor.settings import MOST_LEVELS, label_of
from tailwatch.auditing.headings import Heading, parse_heading
from tailwatch.auditing.levels import level_of
from tailwatch.auditing.options import AuditOptions
from tailwatch.files.sheet import Sheet

ASSUMED_LEVEL = 0.99

_MOST_SHOWN = 12
_USUAL_GAP = math.log(4)
"""From the median size of a move to a VaR."""


class RiskColumns(NamedTuple):
    level: float
    var: Heading
    es: Heading | None


class Columns(NamedTuple):
    outcome: Heading
    """Its role is return, pnl or price."""
    pairs: list[RiskColumns]
    """The highest level first."""
    pit: Heading | None
    sigma: Heading | None
    price: Heading | None
    """Like `breach`, only to check the outcome's sign against."""
    breach: Heading | None


class ColumnSelector:
    """Adds to `notes` whatever it had to assume."""

    def __init__(self, sheet: Sheet, options: AuditOptions, notes: list[str]) -> None:
        self._sheet = sheet
        self._options = options
        self._notes = notes
        self._headings = [parse_heading(text) for text in sheet.headings]
        # A replay writes the day's and the short side's figures beside the bar's.
        self._qualified = {
            prefix + text for prefix in ("day_", "short_") for text in sheet.headings
        }
        names = options.returns, options.pnl, options.price, options.pit, options.sigma
        self._taken = {
            self._named(name).text for name in (*names, *options.var, *options.es) if name
        }

    def columns(self) -> Columns:
        levels = self._var_by_level()
        outcome = self._outcome(levels[max(levels)])
        shortfalls = self._es_by_level(levels)
        pairs = [RiskColumns(one, levels[one], shortfalls.get(one)) for one in sorted(levels)[::-1]]
        pit = self._one("pit", self._options.pit, "--pit")
        sigma = self._named(self._options.sigma) if self._options.sigma else self._sole("sigma")
        return Columns(outcome, pairs, pit, sigma, self._sole("price"), self._sole("breach"))

    def _outcome(self, var: Heading) -> Heading:
        options = self._options
        given = {"return": options.returns, "pnl": options.pnl, "price": options.price}
        for role, name in given.items():
            if name is not None:
                heading = self._named(name)
                return heading._replace(role=role, is_loss=heading.is_loss and role != "price")
        if (returns := self._sole("return")) and (pnl := self._sole("pnl")):
            return self._in_the_unit_of(var, returns, pnl)
        for role in given:
            if found := self._one(role, None, f"--{role}-column"):
                return found
        raise self._lacking("return, P&L or price", "--return-column or --pnl-column")

    def _in_the_unit_of(self, var: Heading, returns: Heading, pnl: Heading) -> Heading:
        """Of a return and a P&L, the one whose moves are about as large as the VaR."""
        sizes = {one: self._sheet.numbers(one.text).abs().median() for one in (var, returns, pnl)}
        log = {
            one: math.log(size) for one, size in sizes.items() if isinstance(size, float) and size
        }
        gaps = {
            one: abs(log[var] - log[one] - _USUAL_GAP) for one in (returns, pnl) if len(log) == 3
        }
        if not gaps or abs(gaps[returns] - gaps[pnl]) < 1:
            flags = "--return-column or --pnl-column"
            raise self._error(f"{_listed([returns, pnl])} could each be meant; choose with {flags}")
        chosen, other = sorted(gaps, key=gaps.__getitem__)
        self._notes.append(
            f"Tested {chosen.text!r}, not {other.text!r}: it fits the size of the VaR."
        )
        return chosen

    def _var_by_level(self) -> dict[float, Heading]:
        names = self._options.var
        asked = self._options.levels
        found = list(map(self._named, names)) or self._with_role("var")
        if not found:
            raise self._lacking("VaR", "--var")
        if names and asked:
            if len(names) != len(asked):
                raise InputError("pass one --level for each --var, in the same order")
            found = [one._replace(level=level) for one, level in zip(found, asked, strict=True)]
        elif len(found) == 1 and found[0].level is None:
            found = [found[0]._replace(level=asked[0] if asked else self._level_of(found[0]))]
        elif not asked and (unknown := [one for one in found if one.level is None]):
            raise self._error(f"the level of {_listed(unknown)} is unknown; pass --var and --level")
        if missing := [level for level in asked if all(one.level != level for one in found)]:
            cause = f"no VaR at {label_of(missing[0])}% among {_listed(found)}"
            raise self._error(f"{cause}; pass --var with --level")
        levels = self._by_level([one for one in found if not asked or one.level in asked], "--var")
        if len(levels) > MOST_LEVELS:
            raise self._error(f"there are more than {MOST_LEVELS} levels; choose with --level")
        return levels

    def _es_by_level(self, levels: dict[float, Heading]) -> dict[float, Heading]:
        names = self._options.es
        found = list(map(self._named, names)) or self._with_role("es")
        if len(found) == len(levels) and (names or len(found) == 1):
            paired = zip(found, levels, strict=True)
            found = [one._replace(level=one.level or level) for one, level in paired]
        unused = [one for one in found if one.level not in levels]
        if unused and (names or not self._options.levels or len(unused) == len(found)):
            self._notes.append(f"Not tested, for want of a VaR at its level: {_listed(unused)}.")
        return self._by_level([one for one in found if one.level in levels], "--es")

    def _level_of(self, var: Heading) -> float:
        if column := self._sole("level"):
            values = self._sheet.numbers(column.text).drop_nulls().unique()
            if len(values) > 1:
                raise self._error(
                    f"{column.text!r} varies; give each level a VaR column of its own"
                )
            is_percent = self._sheet.has_percent_signs(column.text)
            if len(values) and (level := level_of(values[0], is_percent=is_percent)):
                return level
        self._notes.append(
            f"{var.text!r} names no level, so {label_of(ASSUMED_LEVEL)}% is assumed. "
            "If that is wrong, so is the verdict: pass --level."
        )
        return ASSUMED_LEVEL

    def _by_level(self, found: Sequence[Heading], flag: str) -> dict[float, Heading]:
        for heading in found:
            if len(alike := [one for one in found if one.level == heading.level]) > 1:
                raise self._error(f"{_listed(alike)} have the same level; choose with {flag}")
        return {one.level: one for one in found if one.level}

    def _one(self, role: str, name: str | None, flag: str) -> Heading | None:
        found = [self._named(name)] if name else self._with_role(role)
        if len(found) > 1:
            raise self._error(f"{_listed(found)} could each be meant; choose with {flag}")
        return found[0] if found else None

    def _sole(self, role: str) -> Heading | None:
        return found[0] if len(found := self._with_role(role)) == 1 else None

    def _with_role(self, role: str) -> list[Heading]:
        """Forecasts for the next row count only if there are no others."""
        unused = self._taken | self._qualified
        found = [one for one in self._headings if one.role == role and one.text not in unused]
        return [one for one in found if not one.is_ahead] or found

    def _named(self, name: str) -> Heading:
        found = [one for one in self._headings if one.text == name]
        found = found or [one for one in self._headings if one.text.casefold() == name.casefold()]
        if len(found) > 1:
            raise self._error(f"several columns are named {name!r}; rename all but one")
        if not found and name.isdecimal() and 1 <= int(name) <= len(self._headings):
            return self._headings[int(name) - 1]
        if not found:
            raise self._error(f"no column {name!r} among {_listed(self._headings)}")
        return found[0]

    def _lacking(self, what: str, flag: str) -> InputError:
        return self._error(f"no {what} column among {_listed(self._headings)}; pass {flag}")

    def _error(self, cause: str) -> InputError:
        return InputError(f"{self._sheet.name}: {cause}")


def _listed(headings: Sequence[Heading]) -> str:
    names = ", ".join(repr(one.text[:40]) for one in headings[:_MOST_SHOWN])
    return names + ", ..." * (len(headings) > _MOST_SHOWN)
