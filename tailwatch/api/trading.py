"""What a `Monitor` can be told about a portfolio."""

import uuid
from collections.abc import Mapping
from datetime import date
from time import time_ns
from typing import Any

from msgspec.structs import replace

from consumers.wire.changes import instruction_of
from monitor.errors import InputError
from monitor.pipeline.events import CatchUp, PositionChange
from monitor.portfolios.definition import Definition, Fill, Instruction, name_clash
from monitor.portfolios.inputs import Timeout
from monitor.times import DAY, NO_TIME
from tailwatch.api.arguments import plain_of
from tailwatch.api.driver import Driver
from tailwatch.api.update import Update
from tailwatch.settings.portfolios import check_among, redefined


class Trading(Driver):
    def fill(
        self,
        portfolio: str,
        symbol: str,
        quantity: float,
        price: float,
        time: date | str | float | None = None,
        *,
        id: str | int | None = None,
        fee: float = 0.0,
        corrects: str | int | None = None,
    ) -> Update:
        """Book a trade at its price. The portfolio's risk follows, and so does that of its firm.

        Parameters
        ----------
        portfolio : str
            The name of a portfolio of positions.
        symbol : str
            What was traded. The portfolio need not have held it before.
        quantity : float
            Negative for a sale. Around a split, it is in the shares of `time`.
        price : float
            In the instrument's currency.
        time : datetime, date, str or float, optional
            As for `update`. A fill that is more than a bar ahead of the ticks waits for them, and
            one whose bar has closed counts in the next. Any other counts at once.
        id : str or int, optional
            A fill counts once by its id, and can be corrected or cancelled by it. Without one,
            every call is a new fill.
        fee : float, default 0
            In the currency of `price`.
        corrects : str or int, optional
            The id of an earlier fill, whose place this one takes.

        Returns
        -------
        Update
            With any `limit` alerts that the trade fires or resolves.

        Raises
        ------
        InputError
            If there is no such portfolio, or a figure cannot be used. Nothing changes.

        Examples
        --------
        >>> from tailwatch import Monitor
        >>> monitor = Monitor(model="riskmetrics", portfolios={"tech": {"positions": {}}})
        >>> _ = monitor.update("AAPL", "2026-01-05T14:31:00Z", 250)
        >>> _ = monitor.fill("tech", "AAPL", 100, 249.5, id="7f3a", fee=1)
        >>> _ = monitor.close_bars()
        >>> monitor.status()["tech"]["price"]
        25000.0
        """
        fields = {"symbol": symbol, "quantity": quantity, "price": price, "fee": fee}
        fields |= {"id": uuid.uuid4().hex if id is None else id, "corrects": corrects}
        return self._tell(portfolio, time, "fill", fields)

    def cancel(self, portfolio: str, id: str | int) -> Update:
        """Take a fill back at once, with its P&L and its fee.

        Parameters
        ----------
        portfolio : str
            The portfolio that the fill was booked in.
        id : str or int
            The fill's id.

        Returns
        -------
        Update
            With any `limit` alerts that this fires or resolves.

        Raises
        ------
        InputError
            If there is no such portfolio, or it has not had that fill.

        Examples
        --------
        >>> from tailwatch import Monitor
        >>> monitor = Monitor(model="riskmetrics", portfolios={"tech": {"positions": {}}})
        >>> _ = monitor.update("AAPL", "2026-01-05T14:31:00Z", 250)
        >>> _ = monitor.fill("tech", "AAPL", 100, 249.5, id="7f3a")
        >>> _ = monitor.cancel("tech", "7f3a"), monitor.close_bars()
        >>> monitor.status()["tech"]["price"]
        0.0
        """
        return self._tell(portfolio, None, "fill", {"cancels": id})

    def hold(
        self,
        portfolio: str,
        holdings: Mapping[str, float],
        *,
        time: date | str | float | None = None,
        snapshot: bool = False,
    ) -> Update:
        """Set some positions or weights, or all of them. The portfolio's risk follows at once.

        Parameters
        ----------
        portfolio : str
            Its name.
        holdings : mapping of str to float
            The new quantity or weight, by symbol. Other members keep theirs.
        time : datetime, date, str or float, optional
            As for `update`. The change waits until the ticks reach that time.
        snapshot : bool, default False
            If true, `holdings` is all that was held at `time`. Fills after that time still count,
            and a `data` alert names any differences from what was held.

        Returns
        -------
        Update
            With any alerts that the change fires or resolves.

        Raises
        ------
        InputError
            If there is no such portfolio, or a figure cannot be used. Nothing changes.

        Examples
        --------
        >>> from tailwatch import Monitor
        >>> tech = {"positions": {"AAPL": 100}}
        >>> monitor = Monitor(model="riskmetrics", portfolios={"tech": tech})
        >>> monitor.hold("tech", {"AAPL": 120}).alerts
        []
        """
        holds = self._pipeline.trackers.tracker(portfolio).portfolio.holds
        return self._tell(portfolio, time, "snapshot" if snapshot else holds, holdings)

    def define(self, name: str, table: Mapping[str, Any] | None) -> Update:
        """Make, change or remove a portfolio.

        Its risk comes from the instruments' own history, so a new one needs no warm-up.

        Parameters
        ----------
        name : str
            The portfolio's name, which no symbol may have.
        table : mapping or None
            Its whole table, as in `portfolios`, or None to remove it. A position that has been
            traded stands, unless the table changes the figure for that symbol.

        Returns
        -------
        Update
            With any `limit` alerts that this fires or resolves.

        Raises
        ------
        InputError
            If the table cannot be used, or the portfolio to remove is unknown or a part of another.
            Nothing changes.

        Examples
        --------
        >>> from tailwatch import Monitor
        >>> monitor = Monitor(model="riskmetrics")
        >>> _ = monitor.define("tech", {"positions": {"AAPL": 100}})
        >>> _ = monitor.define("firm", {"parts": ["tech"], "limits": {"day_loss": 5000}})
        >>> _ = monitor.update("AAPL", "2026-01-05T14:31:00Z", 250), monitor.close_bars()
        >>> monitor.status()["firm"]["price"]
        25000.0
        """
        self._process(CatchUp())
        settings = self._pipeline.settings
        defined = None if table is None else redefined(name, table, settings)
        if defined is None:
            check_among(name, None, settings)
        elif name in self._pipeline.engine:
            raise InputError(name_clash(name))
        time = int(self._pipeline.engine.bars["time"].max(initial=0))
        self._process(PositionChange(Definition(name, defined, time)))
        return self._report()

    def _tell(self, portfolio: str, time: object, kind: str, fields: Mapping[str, Any]) -> Update:
        now = time_ns() // 1000
        plain = {plain_of(name): plain_of(value) for name, value in fields.items()}
        record = {"portfolio": portfolio, "time": plain_of(time), kind: plain}
        instruction = instruction_of(record, now, self._zone)
        if time is None:
            self._process(CatchUp())
            instruction = replace(instruction, time=self._present_for(instruction))
        self._process(PositionChange(instruction, now))
        if time is None and isinstance(instruction, Fill):  # It must wait for no member's bar.
            holders = portfolio, *self._pipeline.trackers.ancestors_of(portfolio)
            self._process(*(Timeout(name, NO_TIME, instruction.time) for name in holders))
        elif isinstance(instruction, Fill):
            self._process(CatchUp(filled_at=instruction.time))
        return self._report()

    def _present_for(self, instruction: Instruction) -> int:
        """By the ticks' own clock, since they may be history or run into the future."""
        engine = self._pipeline.engine
        tracker = self._pipeline.trackers.tracker(instruction.portfolio)
        named = (
            [instruction.symbol]
            if isinstance(instruction, Fill)
            else getattr(instruction, "holdings", ())
        )
        splits = (
            at for symbol in named for at in self._pipeline.trackers.logs.splits.get(symbol, ())
        )
        # A split that has just come by the clock lies behind it, even before the next tick.
        present = max(
            [tracker.newest_time, *(at for at in splits if 0 <= instruction.time - at < DAY)]
        )
        if not isinstance(instruction, Fill):
            return present
        # A snapshot is taken to have in it any fill of its own time.
        times = [
            present,
            tracker.ledger.accounts[instruction.portfolio].snapshot_at + 1,
        ]
        if instruction.symbol in engine:
            times.append(int(engine.bars["time"][engine.slot_of(instruction.symbol)]))
        return max(times)
