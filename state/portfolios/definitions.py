"""The portfolios as they were last defined, with the settings that it takes to value them."""

import dataclasses
from collections.abc import Mapping
from typing import Self

import msgspec
from msgspec.structs import asdict, replace

from monitor.errors import TailwatchError
from monitor.portfolios.definition import Beside, Portfolio
from monitor.portfolios.trackers import PortfolioTrackers
from monitor.settings import DayEnd, EngineSettings, Instrument, Rate, Scenario
from state import snapshot
from state.pieces import Pieces, decoded, encoded, key_of
from state.snapshot import UnusableSnapshot

KEY = key_of("definitions")
HASH_KEY = key_of("definitions-hash")
"""So that a reader can tell that they are the same without fetching them."""


class _Settings(msgspec.Struct, frozen=True):
    bar: int
    model: str
    levels: tuple[float, ...]
    window: int
    calendar: str | None
    calendars: tuple[tuple[str, str], ...]
    day_ends: DayEnd | None
    instruments: tuple[Instrument, ...]
    rates: tuple[Rate, ...]
    scenarios: tuple[Scenario, ...]


class Definitions(msgspec.Struct, frozen=True):
    shared: _Settings
    portfolios: dict[str, Portfolio]
    beside: dict[str, Beside]
    """For those that were defined or removed at run time."""
    apart: tuple[str, ...] = ()
    """Those that were saved at another time than the rest, and so than their parts."""

    @classmethod
    def of(cls, trackers: PortfolioTrackers) -> Self:
        settings = trackers.settings
        shared = _Settings(*(getattr(settings, name) for name in _Settings.__struct_fields__))
        return cls(shared, settings.portfolios_by_name, dict(trackers.beside))

    def settings(self) -> EngineSettings:
        return EngineSettings(**asdict(self.shared), portfolios=tuple(self.portfolios.values()))

    def pieces(self) -> dict[str, bytes]:
        piece = encoded(self)
        return {KEY: piece, HASH_KEY: encoded(snapshot.fingerprint_of(piece))}

    def standing(self, configured: Mapping[str, Portfolio]) -> dict[str, Portfolio | None]:
        """What was defined or removed at run time, where the settings are still as they were."""
        return {
            name: self.portfolios.get(name)
            for name, beside in self.beside.items()
            if beside.configured == configured.get(name)
        }

    def applied_to(self, settings: EngineSettings) -> EngineSettings:
        portfolios = settings.portfolios_by_name | self.standing(settings.portfolios_by_name)
        return dataclasses.replace(settings, portfolios=tuple(filter(None, portfolios.values())))

    def without(self, name: str) -> Self:
        """For when it is reset. It is then as the settings have it, or gone, unless it is a part
        that the settings lack."""
        is_part = any(name in one.parts for one in self.portfolios.values())
        if name not in self.beside or (is_part and not self.beside[name].configured):
            return self
        portfolios = self.portfolios | {name: self.beside[name].configured}
        return replace(
            self,
            portfolios={other: one for other, one in portfolios.items() if one},
            beside={other: one for other, one in self.beside.items() if other != name},
        )

    def over(self, older: Self) -> Self:
        """For a second import. What only the first defined at run time stays."""
        kept = [name for name in older.beside if name not in {*self.portfolios, *self.beside}]
        return replace(
            self,
            portfolios=self.portfolios
            | {n: older.portfolios[n] for n in kept if n in older.portfolios},
            beside=self.beside | {name: older.beside[name] for name in kept},
        )


def definitions_in(pieces: Pieces) -> Definitions | None:
    try:
        return decoded(pieces[KEY], Definitions, "the portfolios") if KEY in pieces else None
    except UnusableSnapshot:
        raise TailwatchError(
            "the portfolios' stored definitions are corrupt; run `tailwatch state reset --all`, "
            "then import a backup if there is one"
        ) from None
