"""What a column holds, told by its name."""

import re
import unicodedata
from typing import NamedTuple

from tailwatch.auditing.levels import split_level

_LOSS = "loss losses verlust perte perdita perdida"
# The first role with one of its words in the heading wins, so "P&L VaR" is a VaR.
_WORDS = {
    "other": "date time id rate ratio count cum cumulative limit volume variance",
    "breach": (
        "breach breaches breached hit hits exception exceptions exceedance exceedances exceeded "
        "violation violations"
    ),
    "es": "es cvar etl tvar avar shortfall",
    "var": "var hvar hsvar",
    "pit": "pit",
    "level": "level confidence alpha",
    "sigma": "sigma vol volatility stdev",
    "return": (
        "return returns ret logret logreturn logreturns rendite rendement rendimento retorno "
        "rentabilidad"
    ),
    "pnl": f"pnl pl apl hpl profit profits gain gains gewinn guv {_LOSS}",
    "price": "price close last nav kurs schlusskurs cours prezzo precio",
}
_PHRASES = {
    r"(conditional|tail)[\W_]*(value[\W_]*at[\W_]*risk|var)": " es ",
    r"expected[\W_]*(shortfall|tail[\W_]*loss)": " es ",
    r"rate[\W_]*of[\W_]*return": " return ",
    r"value[\W_]*at[\W_]*risk|(?<![a-z])va[\W_]r(?![a-z])": " var ",
    r"(?<![a-z])p[\s_]*[&/+][\s_]*l(?![a-z])": " pnl ",
}
_PERCENT = {"%", "pct", "percent"}
_AHEAD = {"next", "tomorrow"}


class Heading(NamedTuple):
    text: str
    role: str | None
    level: float | None
    is_percent: bool
    is_loss: bool
    """Whether it says that a loss is positive, as "Profit/Loss" does not."""
    is_ahead: bool
    """Whether it is a forecast for the next row."""


def parse_heading(text: str) -> Heading:
    """
    >>> parse_heading("Expected Shortfall 97.5% (%)")[1:]
    ('es', 0.975, True, False, False)
    """
    apart = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]|ES)|(?<=VaR)(?=[A-Z])", " ", text)  # dailyVaR
    plain = unicodedata.normalize("NFKD", apart).casefold()
    plain = "".join(letter for letter in plain if not unicodedata.combining(letter))
    for phrase, word in _PHRASES.items():
        plain = re.sub(phrase, word, plain)
    level, rest = split_level(plain)
    words = set(re.findall("[a-z]+|%", rest))
    role = next((role for role, names in _WORDS.items() if words & set(names.split())), None)
    kinds = words & set(_WORDS["pnl"].split())
    is_loss = bool(kinds) and kinds <= set(_LOSS.split())
    return Heading(text, role, level, bool(words & _PERCENT), is_loss, bool(words & _AHEAD))
