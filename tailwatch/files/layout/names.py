"""What a heading says. Letter case, accents, punctuation and units do not matter."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache

from consumers.decoding import vocabulary
from consumers.decoding.vocabulary import key as key
from consumers.decoding.vocabulary import keys

TIMES = frozenset({"time", "date"})
VALUES = frozenset({"price", "bid", "ask", "return"})
_LONGEST = 80

_MEANINGS = {
    word: (role, rank)
    for role, words in vocabulary.NAMES.items()
    for rank, word in enumerate(keys(words))
}
_DETAILS = {name: keys(words) for name, words in vocabulary.DETAILS.items()}
VAGUE_PRICES = set(keys(vocabulary.VAGUE_PRICES))
SIDES = set(keys(vocabulary.SIDES))
_CURRENCY = re.compile(rf"(?i)[\s_(\[]+(?:in )?(?:{'|'.join(keys(vocabulary.CURRENCIES))})[)\]]?$")
_ADJUSTED = set(keys(vocabulary.ADJUSTED))
_SPELLINGS = {word.strip() for words in vocabulary.NAMES.values() for word in words.split(",")}
_IN_PERCENT = re.compile(r"(?i)\s(?:in|en|em|i|w) ?%$")
_NUMBERING = re.compile(r"^[0-9][a-z]?\. ")
_REMARK = re.compile(r"\s*[(\[].*[)\]]$")
_VOLUME_IN_COINS = re.compile(r"Volume[ _]\(?[A-Z]{3,5}\)?")
_WORD_GAP = re.compile(r"[\s._:,|/()\[\]'\"-]+")


@lru_cache(maxsize=4096)
def _meaning(heading: str) -> tuple[str, int] | None:
    if len(heading) > _LONGEST:
        return None
    bare = _NUMBERING.sub("", heading)
    for text in bare, _CURRENCY.sub("", bare), _REMARK.sub("", bare), _IN_PERCENT.sub("", bare):
        if found := _MEANINGS.get(key(text)):
            # "Close %" is a change, and "Close (AAPL)" may be one of several.
            is_price = found[0] in ("price", "bid", "ask")
            is_remarked = text not in (bare, _CURRENCY.sub("", bare))
            return None if is_price and ("%" in heading or is_remarked) else found
    return _MEANINGS["adjclose"] if _is_adjusted_price(_CURRENCY.sub("", bare)) else None


def _is_adjusted_price(heading: str) -> bool:
    """In capitals, as in BER.Close, the word may be a ticker."""
    words = _WORD_GAP.split(heading)
    rest = [word for word in words if key(word) not in _ADJUSTED or word.isupper()]
    found = _MEANINGS.get(key("".join(rest)))
    return len(rest) < len(words) and "%" not in heading and bool(found and found[0] == "price")


def is_spelt_as_known(heading: str) -> bool:
    """With its very accents, which `role_of` ignores."""
    return heading.strip().lower() in _SPELLINGS


def role_of(heading: str) -> str | None:
    meaning = _meaning(heading)
    return meaning[0] if meaning else None


def named(headings: Sequence[str], role: str) -> list[int]:
    """The positions of the columns with this role, the preferred first."""
    return named_among(dict(enumerate(headings)), role)


def named_among(headings: Mapping[int, str], role: str) -> list[int]:
    meanings = {at: found for at, heading in headings.items() if (found := _meaning(heading))}
    return sorted((at for at in meanings if meanings[at][0] == role), key=meanings.__getitem__)


def details_among(headings: Mapping[int, str], name: str) -> list[int]:
    """The columns that may be the `size` or the `id`, the preferred first.

    >>> details_among({6: "Volume USDT", 7: "Volume BTC", 8: "5. volume", 9: "Volume MA"}, "size")
    [8, 7]
    """
    words = _DETAILS[name]
    bare = {at: key(_NUMBERING.sub("", text)) for at, text in headings.items()}
    exact = sorted((at for at in bare if bare[at] in words), key=lambda at: words.index(bare[at]))
    in_coins = (at for at, text in headings.items() if _VOLUME_IN_COINS.fullmatch(text))
    return exact + [at for at in in_coins if name == "size" and not _CURRENCY.search(headings[at])]


def is_adjusted(heading: str) -> bool:
    meaning = _meaning(heading)
    return bool(meaning and meaning[0] == "price" and meaning < _MEANINGS["price"])


def owner_and_field(heading: str) -> tuple[str, str] | None:
    """
    >>> owner_and_field("BRK.B.Adjusted"), owner_and_field("Adj Close (SPY)")
    (('BRK.B', 'Adjusted'), ('SPY', 'Adj Close'))
    """
    text = heading[:_LONGEST].strip("()[]'\" ")
    cuts = [(text[: gap.start()], text[gap.end() :]) for gap in _WORD_GAP.finditer(text)]
    ways = [(one, other) for cut in cuts for one, other in (cut, cut[::-1]) if one]
    fitting = [way for way in ways if role_of(way[1]) in {*VALUES, "open", "high", "low", "other"}]
    return max(fitting, key=lambda way: len(way[1]), default=None)


def is_like_a_ticker(heading: str) -> bool:
    return bool(re.fullmatch(r"[\^A-Z0-9][A-Z0-9./=^ -]{0,11}", heading))
