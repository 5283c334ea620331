"""Between all of a pipeline's portfolios and what is stored of them."""

import shlex
from collections.abc import Mapping, Sequence

from monitor.engine.engine import Engine
from monitor.errors import InputError
from monitor.portfolios.definition import Beside
from monitor.portfolios.trackers import PortfolioTrackers
from monitor.portfolios.tree import check_tree
from monitor.settings import EngineSettings
from state.lease import Checkpoint
from state.portfolio_state import PortfolioSnapshots, is_former, restored, stand_ins_of
from state.portfolios import blotters, logs
from state.portfolios.definitions import Definitions, definitions_in
from state.portfolios.logs import LogSnapshots
from state.snapshot import SavedSeries


class TrackersSnapshots:
    """To restore: the definitions, then the logs, then the portfolios. Where several checkpoints
    have the same, the first counts. `own` is the one that later changes are added to."""

    def __init__(self, trackers: PortfolioTrackers) -> None:
        self._trackers = trackers
        self._logs = LogSnapshots(trackers.logs)
        self._portfolios: dict[str, PortfolioSnapshots] = {}
        self._stored: Definitions | None = None
        self._checked: EngineSettings | None = None
        """Every definition makes new settings, so the same object means that none has come."""

    def take_changes(self, statuses: Mapping[str, bytes], *, is_whole: bool = False) -> Checkpoint:
        trackers = self._trackers
        removed = [] if is_whole else sorted(trackers.removed)
        trackers.removed.clear()
        pieces: dict[str, bytes] = {}
        for name in removed:
            self._portfolios.pop(name, None)
            pieces |= blotters.deletion_of(name)
        pieces |= logs.whole(trackers.logs) if is_whole else self._logs.take_changes()
        pieces |= self._changed_definitions(is_whole)
        series = {}
        schemas: dict[bytes, bytes] = {}
        for name, tracker in trackers.open.items():
            if is_whole:
                tracker.has_changed = tracker.has_learned = True
                tracker.blotter.mark_unsaved()
            if tracker.has_changed:
                series[name] = self._of_portfolio(name).take_changes(statuses.get(name))
                schemas |= self._of_portfolio(name).schemas
                pieces |= blotters.take_changes(name, tracker.blotter)
        if pieces:
            schemas |= logs.SCHEMAS | blotters.SCHEMAS
        return Checkpoint(None, 0, series, schemas=schemas, pieces=pieces, removed=removed)

    def restore_definitions(self, parts: Sequence[Checkpoint], own: Checkpoint | None) -> None:
        """Those made at run time stand, unless their table in the settings has been edited."""
        trackers = self._trackers
        portfolios = dict(trackers.settings.portfolios_by_name)
        taken: dict[str, Beside] = {}
        settled = {*trackers.open, *trackers.beside}
        for part in parts:
            if (stored := definitions_in(part.pieces)) is None:
                continue
            self._stored = stored if part is own else self._stored
            for name, portfolio in stored.standing(trackers.configured).items():
                if name not in settled:
                    taken[name] = stored.beside[name]
                    portfolios[name] = portfolio  # type: ignore[assignment]
            settled |= {*stored.beside, *part.series}
        if not taken:
            return
        portfolios = {name: one for name, one in portfolios.items() if one}
        try:
            check_tree(portfolios, trackers.settings.instruments, trackers.settings.rates)
            trackers.set_portfolios(portfolios.values())
        except InputError as error:
            raise InputError(f"{error}. {_advice_on(sorted(taken), str(error))}") from None
        trackers.beside |= taken

    def restore_logs(self, parts: Sequence[Checkpoint], own: Checkpoint | None) -> None:
        known = self._trackers.logs
        for part in parts:
            if symbols := [one for one in logs.symbols_in(part.pieces) if one not in known]:
                self._logs.restore(symbols, part.pieces, part.schemas, is_new=part is not own)

    def stand_in_for_logs(
        self, found: Mapping[str, tuple[SavedSeries, Checkpoint]], engine: Engine
    ) -> None:
        """From the portfolios of format 1, unless a symbol that is here has a longer past."""
        trackers = self._trackers
        offered = [
            stand_in
            for name, (saved, source) in found.items()
            if name in trackers and is_former(saved)
            for stand_in in stand_ins_of(name, saved, source.schemas, trackers.settings)
        ]
        for news, _ in sorted(offered, key=lambda one: one.rank, reverse=True):
            [symbol] = news.symbols
            own = engine.retell(symbol).past["count"][0] if symbol in engine else 0
            has_split = (news.bars["split"] != 1).any()  # Which the symbol's past does not show.
            if symbol not in trackers.logs and (has_split or len(news.bars) >= own):
                trackers.hear_past(news)

    def restore_portfolios(
        self, found: Mapping[str, tuple[SavedSeries, Checkpoint]], own: Checkpoint | None
    ) -> list[str]:
        """Gives those that it has opened. The others are not defined, or were open."""
        trackers = self._trackers
        names = [name for name in found if name in trackers and name not in trackers.open]
        sources = {id(found[name][1]): found[name][1] for name in names}
        stored = {key: definitions_in(part.pieces) for key, part in sources.items()}
        for name in sorted(names, key=lambda name: -len(trackers.ancestors_of(name))):
            saved, source = found[name]
            then = stored[id(source)]
            has_run = then and name in then.portfolios and name not in then.apart
            in_step = {one for one in names if found[one][1] is source} if has_run else set()
            restored(trackers, name, saved, source, is_new=source is not own, in_step=in_step)
        return names

    def _changed_definitions(self, is_whole: bool) -> dict[str, bytes]:
        trackers = self._trackers
        if not (self._stored or trackers.settings.portfolios or trackers.beside):
            return {}
        if trackers.settings is self._checked and not is_whole:
            return {}
        self._checked = trackers.settings
        was, self._stored = self._stored, Definitions.of(trackers)
        return self._stored.pieces() if is_whole or was != self._stored else {}

    def _of_portfolio(self, name: str) -> PortfolioSnapshots:
        tracker = self._trackers.open[name]
        if name not in self._portfolios or self._portfolios[name].tracker is not tracker:
            self._portfolios[name] = PortfolioSnapshots(tracker)
        return self._portfolios[name]


def _advice_on(names: Sequence[str], error: str) -> str:
    suspects = [name for name in names if name in error] or names
    return (
        f"The settings no longer fit what was defined or removed at run time "
        f"({', '.join(suspects[:5])}). Undo their edit, give that portfolio a new table in the "
        f"settings, or forget it with `tailwatch state reset {shlex.quote(suspects[0])}`"
    )
