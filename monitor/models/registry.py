"""The models that `--model` can name. Each is imported only when it is used."""

import functools
import pkgutil
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from monitor.models.interface import Model

MODELS = {
    "ensemble": "ensemble:ENSEMBLE",
    "ssa": "ssa:SSA",
    "ssa-printed": "ssa:SSA_AS_PRINTED",
    "recurrent": "recurrent:RECURRENT",
    "garch": "garch:GARCH",
    "garch-abs": "garch:GARCH_ABS",
    "riskmetrics": "riskmetrics:RISKMETRICS",
    "historical": "historical:HISTORICAL",
}

JOINT_MODELS = {
    "fhs": "fhs:FilteredSimulation",
    "ghica": "ghica:Ghica",
    "ewma-normal": "ewma_normal:EwmaNormal",
}
"""Only for portfolios, in `monitor.portfolios.models`."""

GIVEN = "given"
"""What the compiled loop runs for those."""


@functools.cache
def load_model(name: str) -> "Model":
    from monitor.models.filtered import with_tails
    from monitor.models.interface import Volatility

    found = pkgutil.resolve_name(
        f"monitor.models.{MODELS[name] if name != GIVEN else 'given:GIVEN'}"
    )
    return with_tails(found) if isinstance(found, Volatility) else found
