"""Fills in FIX execution reports (35=8), as a drop copy has them."""

from collections.abc import Iterator
from typing import NamedTuple

from msgspec.structs import replace

from consumers import journal
from consumers.decoding.fix_messages import Fields, FixMessage, messages_in
from consumers.decoding.fix_tags import filters_of, shown, tag_of, text_in
from consumers.decoding.fix_times import record_time_of, timestamp_of
from consumers.decoding.interface import Messages
from consumers.decoding.mapping import MessageMapping
from consumers.decoding.values import number_of
from monitor.errors import InputError
from monitor.pipeline.rejections import Rejection
from monitor.ticks import symbol_fault

_COMMISSION = b"12"
_COMM_TYPE = b"13"
_CURRENCY = b"15"
_EXEC_REF_ID = b"19"
_EXEC_TRANS_TYPE = b"20"
_MSG_TYPE = b"35"
_ORD_STATUS = b"39"
_SECURITY_ID = b"48"
_SYMBOL = b"55"
_NO_MISC_FEES = b"136"
_MISC_FEE_AMT = b"137"
_MISC_FEE_CURR = b"138"
_EXEC_TYPE = b"150"
_SECURITY_TYPE = b"167"
_STRIKE_PRICE = b"202"
_CONTRACT_MULTIPLIER = b"231"
_MULTI_LEG_REPORTING_TYPE = b"442"
_COMM_CURRENCY = b"479"
_MISC_FEE_BASIS = b"891"
_TIMES = b"60", b"122", b"52"
"""TransactTime, OrigSendingTime and SendingTime. The first that a report has counts."""

_EXECUTION_REPORT, _TRADE_CAPTURE_REPORT = b"8", b"AE"
_WHOLE_SPREAD = b"3"
_OPTIONS = b"OPT", b"FOP", b"OOF", b"OOP", b"OOC"
_NEW = "new"
_BY_EXEC_TYPE = {b"1": _NEW, b"2": _NEW, b"F": _NEW, b"G": "corrects", b"H": "cancels"}
_BY_TRANS_TYPE = {b"1": "cancels", b"2": "corrects", b"3": None}
"""Up to FIX 4.2. A status report (3) repeats the ExecType of the order's last fill."""
_DEFAULT_TAGS = {"quantity": "32", "price": "31", "side": "54", "id": "17"}
_SIDES = {**dict.fromkeys("13", "buy"), **dict.fromkeys("2456H", "sell")}
_NOT_TAKEN = "each", "scale", "symbol_pattern", "cancels", "corrects"

# What a charge is multiplied by: the powers of the quantity and of a unit's value, and a factor.
_ABSOLUTE, _PER_UNIT, _FRACTION, _BASIS_POINTS = (0, 0, 1.0), (1, 0, 1.0), (1, 1, 1.0), (1, 1, 1e-4)
_COMM_TYPES = {
    None: _ABSOLUTE,
    b"1": _PER_UNIT,
    b"2": _FRACTION,
    b"3": _ABSOLUTE,
    b"7": _BASIS_POINTS,
    b"8": _PER_UNIT,
}
_FEE_BASES = {None: _ABSOLUTE, b"0": _ABSOLUTE, b"1": _PER_UNIT, b"2": _FRACTION}


class ExecutionReports:
    """The mapping's paths are tag numbers."""

    def __init__(self, mapping: MessageMapping) -> None:
        if name := next((n for n in _NOT_TAKEN if getattr(mapping, n) is not None), None):
            raise InputError(f"FIX execution reports take no `{name}`; leave it out")
        defaults = {name: getattr(mapping, name) or tag for name, tag in _DEFAULT_TAGS.items()}
        self.mapping = replace(mapping, **defaults, sides=_SIDES | mapping.sides)
        self.description = f"FIX execution reports (35=8) {mapping.whose}"
        self._where = filters_of(mapping)
        self._tags = {name: tag_of(name, tag) for name, tag in defaults.items()}
        if not mapping.fixed_portfolio:
            try:
                self._tags["portfolio"] = tag_of("portfolio", mapping.portfolio)
            except InputError:
                advice = 'a FIX tag like "1", nor one portfolio\'s name like "=tech"'
                raise InputError(
                    f"portfolio: {mapping.portfolio!r:.40} is neither {advice}"
                ) from None
        self.symbol_tag = tag_of("symbol", mapping.symbol, "@key")
        self.time_tag = tag_of("time", mapping.time, "@timestamp")
        self.fee_tag = tag_of("fee", mapping.fee)
        self.may_warn = journal.Occasionally()

    def read(self, messages: Messages, place: int) -> Iterator["_Report | Rejection"]:
        for message in messages_in(messages.values[place] or b"", _NO_MISC_FEES):
            if isinstance(message, InputError):
                if (messages.values[place] or b"").strip():
                    yield Rejection(place, str(message), cause="fill")
                continue
            fields = _all_fields(message)
            if not all(fields.get(tag) in values for tag, values in self._where.items()):
                continue
            if fields[_MSG_TYPE] == _TRADE_CAPTURE_REPORT:
                advice = 'if execution reports have the same trades, set where = { 35 = "8" }'
                reason = f"trade capture reports (35=AE) are not read; {advice}"
                yield Rejection(place, reason, cause="fill")
            elif kind := self._kind_of(fields):
                values = {name: text_in(fields.get(tag or b"")) for name, tag in self._tags.items()}
                yield _Report(values, kind, fields, message.entries, self, messages, place)

    def _kind_of(self, fields: Fields) -> str | None:
        """None for what changes no position."""
        is_summary = fields.get(_MULTI_LEG_REPORTING_TYPE) == _WHOLE_SPREAD
        if fields[_MSG_TYPE] != _EXECUTION_REPORT or (
            is_summary and _MULTI_LEG_REPORTING_TYPE not in self._where
        ):
            return None
        if (transaction := fields.get(_EXEC_TRANS_TYPE)) in _BY_TRANS_TYPE:
            return _BY_TRANS_TYPE[transaction]
        return _BY_EXEC_TYPE.get(fields.get(_EXEC_TYPE) or fields.get(_ORD_STATUS, b""))


class _Report(NamedTuple):
    values: dict[str, str | None]
    kind: str
    fields: Fields
    misc_fees: list[Fields]
    reader: ExecutionReports
    messages: Messages
    place: int

    def symbol(self) -> str:
        fields = self.fields
        if (tag := self.reader.symbol_tag) == b"@key":
            name = self.messages.keys[self.place] if self.messages.keys else None
        elif tag:
            name = fields.get(tag)
        elif fields.get(_SECURITY_TYPE) in _OPTIONS or _number(fields, _STRIKE_PRICE):
            raise InputError(
                "it is an option's fill, whose Symbol (55) may be that of the underlying; "
                'set `symbol` to the tag that names the option, like "48" or "55"'
            )
        elif (name := fields.get(_SYMBOL)) in (None, b"", b"[N/A]"):
            name = fields.get(_SECURITY_ID)
        if not (symbol := text_in(name)):
            raise InputError(f"no symbol in {shown(tag or b'55 or 48')}")
        if fault := symbol_fault(symbol):
            raise InputError(fault)
        return symbol

    def time(self) -> int:
        tags = [self.reader.time_tag] if self.reader.time_tag else _TIMES
        if text := next(filter(None, map(self.fields.get, tags)), None):
            return timestamp_of(text)
        if b"@timestamp" in tags and (time := record_time_of(self.messages, self.place)):
            return time
        raise InputError(f"no time in {' or '.join(map(shown, tags))}")

    def replaced(self) -> tuple[str | None, str | None]:
        if self.kind == _NEW:
            return None, None
        if not (reference := text_in(self.fields.get(_EXEC_REF_ID))):
            raise InputError(f"it {self.kind} a fill, but has no ExecRefID (19) to say which")
        return (reference, None) if self.kind == "cancels" else (None, reference)

    def fee(self, quantity: float, price: float) -> float:
        """A charge that cannot be worked out must not cost the position its fill."""
        fields = self.fields
        if self.reader.fee_tag:
            return _number(fields, self.reader.fee_tag)
        commission = _COMM_TYPES.get(fields.get(_COMM_TYPE)), fields.get(_COMM_CURRENCY)
        charges = [(_number(fields, _COMMISSION), *commission)]
        for fee in self.misc_fees:
            basis = _FEE_BASES.get(fee.get(_MISC_FEE_BASIS))
            charges.append((_number(fee, _MISC_FEE_AMT), basis, fee.get(_MISC_FEE_CURR)))
        value = price * (_number(fields, _CONTRACT_MULTIPLIER) or 1)
        total = 0.0
        for amount, basis, currency in charges:
            if basis and (not currency or currency == fields.get(_CURRENCY, currency)):
                total += amount * quantity ** basis[0] * value ** basis[1] * basis[2]
            elif amount and self.reader.may_warn():
                why = f"is in {shown(currency or b'')}" if basis else "has a basis that is not read"
                message = (
                    f"fill {self.values['id']!r:.80} counts without a charge of {amount:g}, which "
                    f"{why}; set `fee` to a tag that has the total in the instrument's currency"
                )
                journal.warning("fee_left_out", message)
        return total


def _all_fields(message: FixMessage) -> Fields:
    """What follows the fees is in the last of them."""
    return message.fields | (message.entries[-1] if message.entries else {})


def _number(fields: Fields, tag: bytes) -> float:
    """0 where there is none."""
    if (number := number_of(text_in(fields.get(tag)) or 0)) is None:
        raise InputError(f"tag {shown(tag)} is {shown(fields[tag])!r:.40}, and not a number")
    return number
