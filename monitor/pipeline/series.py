"""A pipeline's symbols and portfolios as one list of series, to ask questions of."""

from collections.abc import Iterator, Sequence

import numpy as np

from monitor.compiling import Records
from monitor.engine.columns import FIRST_TRAILING, Columns, inserted
from monitor.engine.engine import Engine
from monitor.errors import InputError
from monitor.portfolios.definition import Portfolio
from monitor.portfolios.status import status_of
from monitor.portfolios.tracker import PortfolioTracker
from monitor.portfolios.trackers import PortfolioTrackers


class SeriesView:
    def __init__(self, engine: Engine, trackers: PortfolioTrackers) -> None:
        self._engine = engine
        self._trackers = trackers
        self._names = list(trackers.names)
        self._first_symbol = len(self._names)

    @property
    def _portfolios(self) -> dict[str, Portfolio]:
        return self._trackers.settings.portfolios_by_name

    @property
    def names(self) -> list[str]:
        """By the slot that results have. The portfolios come first."""
        if self._first_symbol < len(self._trackers.names):  # Earlier results keep the old list.
            self._names = list(self._trackers.names)
            self._first_symbol = len(self._names)
        self._names += self._engine.symbols[len(self._names) - self._first_symbol :]
        return self._names

    def slot_of(self, name: str) -> int:
        if name in self._portfolios:
            return self._trackers.names.index(name)
        return len(self._trackers.names) + self._engine.slot_of(name)

    def holder_of(self, name: str) -> Engine | PortfolioTracker:
        if name in self._portfolios:
            return self._trackers.tracker(name)
        if name not in self._engine:
            raise InputError(f"there is no series or portfolio {name!r:.140}")
        return self._engine

    def model_of(self, name: str) -> str:
        portfolio = self._portfolios.get(name)
        return (portfolio and portfolio.model) or self._engine.settings.model

    def status(self, names: Sequence[str] | None = None) -> Columns:
        if names is None:  # Not `self.names`, in which a removed portfolio keeps its slot.
            names = [*self._portfolios, *self._engine.symbols]
        if not self._portfolios:
            return self._engine.status(names)
        *portfolios, symbols = self._statuses(names)
        return {
            name: np.concatenate([*(_or_none(part, name, column) for part in portfolios), column])
            for name, column in symbols.items()
        }

    def _statuses(self, names: Sequence[str]) -> Iterator[Columns]:
        for name in filter(self._trackers.open.__contains__, names):
            if len((columns := status_of(self._trackers.open[name]))["symbol"]):
                yield columns
        columns = self._engine.status([name for name in names if name not in self._portfolios])
        count = len(columns["symbol"])
        units = {"unit": np.full(count, "return", object), "portfolio": np.full(count, None)}
        yield inserted(columns, units, before=FIRST_TRAILING)


def _or_none(status: Columns, name: str, like: Records) -> Records:
    """A portfolio has no short side."""
    return status.get(name, np.array([np.nan if like.dtype == float else None]))
