"""Which exchange to read, and in which candles. Nothing here touches the network."""

import difflib
from collections.abc import Iterable, Iterator, Mapping
from types import ModuleType
from typing import Any, TypeAlias
from urllib.parse import urlsplit

from consumers.secret_values import filled_in, secrets_in
from consumers.sources.redaction import Redactor
from monitor.errors import InputError, TailwatchError
from monitor.times import DAY, SECOND, format_duration

Client: TypeAlias = Any
"""An exchange of `ccxt.pro`."""

TRADES_AT_ONCE = 100_000
"""ccxt keeps 1,000 unless told, and drops the rest of a burst without a word."""
_NEEDED = {"fetchOHLCV": "candles", "watchTrades": "live trades"}
_CREDENTIALS = ("apiKey", "secret", "password", "privateKey", "token")


def ccxt() -> ModuleType:
    try:
        import ccxt.pro
    except ImportError as error:
        advice = "install it with `pip install 'tailwatch[exchanges]'`"
        raise TailwatchError(f"watching an exchange needs ccxt ({error}); {advice}") from None
    library: ModuleType = ccxt.pro
    return library


class Venue:
    """`options` are those of ccxt's constructor. Raises `InputError` for what cannot work."""

    def __init__(self, name: str, bar: int, options: Mapping[str, object]) -> None:
        self.name = name.lower()
        self.bar = bar
        if self.name not in (names := ccxt().exchanges):
            hint = suggestion(self.name, names) or f"; it has {', '.join(names)}"
            raise InputError(f"ccxt has no live exchange {name!r:.80}{hint}")
        self._options: Any = options
        secrets = [secret for text in _texts(options) for secret in secrets_in(text)]
        secrets += (filled_in(str(options[key])) for key in _CREDENTIALS if key in options)
        self.redactor = Redactor(secrets)
        plain = getattr(ccxt(), self.name)()
        for key in sorted(options.keys() - {*dir(plain), "sandbox", "testnet"}):
            raise InputError(f"ccxt has no option {key!r:.80}{suggestion(key, dir(plain))}")
        try:
            client = self.client()
        except (ccxt().BaseError, TypeError, AttributeError, LookupError) as error:
            reason = self.redactor.excerpt(str(error))
            raise InputError(f"ccxt refuses its options: {reason}") from None
        for feature, words in _NEEDED.items():
            if not client.has.get(feature):
                raise InputError(f"ccxt gives no {words} of {self.name}; use a WebSocket source")
        self.timeframes = _timeframes_of(client, bar)
        """ccxt's names for its candles, by their length."""
        self.identity = self.redactor.text(_identity_of(client, options))
        """Whose prices these are. A test network's are not the real one's."""

    def client(self) -> Client:
        options = _filled_in(self._options)
        options["options"] = {"tradesLimit": TRADES_AT_ONCE, **options.get("options", {})}
        return getattr(ccxt(), self.name)(options | {"newUpdates": True})


def suggestion(given: str, known: Iterable[str]) -> str:
    similar = difflib.get_close_matches(given, list(known), 3)
    return f"; did you mean {' or '.join(similar)}?" if similar else ""


def _timeframes_of(client: Client, bar: int) -> dict[int, str]:
    """Longer candles than a day's begin on other days than our bars."""
    names = (name for name in client.timeframes or () if name[:-1].isdigit() and name[-1] in "smhd")
    lengths = {client.parse_timeframe(name) * SECOND: name for name in names}
    usable = sorted(length for length in lengths if length <= DAY)
    if bar not in usable:
        raise InputError(
            f"{client.id} has no candles for bars of {format_duration(bar)}; "
            f"pass --bar with one of {', '.join(map(format_duration, usable))}"
        )
    return lengths


def _identity_of(client: Client, options: Mapping[str, object]) -> str:
    """Only addresses that the user gave count, since ccxt's own change between its releases."""
    try:
        hosts = {urlsplit(filled_in(url)).hostname for url in _texts(options.get("urls"))}
    except ValueError:
        raise InputError("one of ccxt's urls is no address") from None
    hosts |= set(_texts(options.get("hostname")))
    places = ", ".join(sorted(filter(None, hosts)))
    sandbox = " sandbox" * bool(client.isSandboxModeEnabled)
    return f"{client.id}{sandbox}{f' at {places}' if places else ''}"


def _texts(option: object) -> Iterator[str]:
    if isinstance(option, str):
        yield option
    elif isinstance(option, Mapping | list):
        for part in option.values() if isinstance(option, Mapping) else option:
            yield from _texts(part)


def _filled_in(option: Any) -> Any:
    if isinstance(option, Mapping):
        return {key: _filled_in(part) for key, part in option.items()}
    if isinstance(option, list):
        return list(map(_filled_in, option))
    return filled_in(option) if isinstance(option, str) else option
