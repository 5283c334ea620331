"""Risk over a horizon, for reading."""

from collections.abc import Iterator, Sequence
from typing import Any

from rich.console import RenderableType
from rich.text import Text

from monitor.settings import label_of
from tailwatch.display.console import table_of
from tailwatch.display.portfolios import amounts_in


def horizon_view(results: Sequence[dict[str, Any]]) -> Iterator[RenderableType]:
    is_tested = any("coverage" in result for result in results)
    tests = ("Windows", "Breaches", "Expected", "Kupiec") * is_tested
    table = table_of("Symbol", "Until (UTC)", "Bars", "Level", "VaR", "ES", *tests)
    for result in results:
        if result["bars"] is None:
            table.add_row(Text(result["symbol"]), "warming up")
            continue
        size = amounts_in(result).loss
        coverage = result.get("coverage", {"levels": []})
        held = {label_of(one["level"]): one for one in coverage["levels"]}
        first = Text(result["symbol"]), result["to"][:16].replace("T", " "), f"{result['bars']:,}"
        for place, label in enumerate(key[4:] for key in result if key.startswith("var_")):
            figures = [size(result[f"{name}_{label}"]) for name in ("var", "es")]
            if one := held.get(label):
                counts = (
                    f"{coverage['windows']:,}",
                    f"{one['breaches']:,}",
                    f"{one['expected']:.1f}",
                )
                figures += [*counts, f"{one['kupiec_p']:.3f}"]
            table.add_row(*(("", "", "") if place else first), f"{label}%", *figures)
    yield table
