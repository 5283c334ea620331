"""The models that `--model` can name. Each is imported only when it is used."""

import functools
import pkgutil
from typing import TYPE_CHECKING

from monitor.errors import InputError

if TYPE_CHECKING:
    from monitor.models.interface import Model, Volatility

MODELS = {
    "ensemble": "ensemble:ENSEMBLE",
    "ssa": "ssa:SSA",
    "ssa-printed": "ssa:SSA_AS_PRINTED",
    "ssa-nig": "ssa_nig:SSA_NIG",
    "recurrent": "recurrent:RECURRENT",
    "garch": "garch:GARCH",
    "garch-abs": "garch:GARCH_ABS",
    "arma-garch-normal": "arma_garch:NORMAL",
    "arma-garch-t": "arma_garch:STUDENT",
    "arma-garch-cts": "arma_garch:CTS",
    "density-net": "density_net:ON_GARCH",
    "density-net-ewma": "density_net:ON_EWMA",
    "ann-evt": "ann_evt:ANN_EVT",
    "diffusion-net": "diffusion_net:DIFFUSION_NET",
    "quantile-net": "quantile_net:QUANTILE_NET",
    "caviar": "caviar:CAVIAR",
    "sann-caviar": "sann_caviar:SANN_CAVIAR",
    "riskmetrics": "riskmetrics:RISKMETRICS",
    "historical": "historical:HISTORICAL",
}

JOINT_MODELS = {
    "fhs": "fhs:FilteredSimulation",
    "ghica": "ghica:Ghica",
    "ewma-normal": "ewma_normal:EwmaNormal",
}
"""Only for portfolios, in `monitor.portfolios.models`."""

EXTERNAL = "external"
"""What the compiled loop runs for those."""

ENSEMBLE_MEMBERS = ("ssa", "recurrent", "garch", "garch-abs")
ENSEMBLE_PLUS = "ensemble+"
"""Before any other model's name: the ensemble with that one as a further member."""


def require_model(name: str) -> None:
    single = name.removeprefix(ENSEMBLE_PLUS)
    if single in JOINT_MODELS:
        raise InputError(f'{single} is for portfolios: set model = "{single}" in one')
    if single not in MODELS:
        raise InputError(f"there is no model {single!r:.80}; choose from {', '.join(MODELS)}")
    if single != name and single in ("ensemble", *ENSEMBLE_MEMBERS):
        raise InputError(f"{single} is in the ensemble already")


@functools.cache
def load_model(name: str) -> "Model":
    from monitor.models.adapters.filtered import with_tails
    from monitor.models.interface import Volatility

    found = _found(name)
    return with_tails(found) if isinstance(found, Volatility) else found


def _found(name: str) -> "Model | Volatility":
    if name.startswith(ENSEMBLE_PLUS):
        from monitor.models.adapters.ensemble_member import as_volatility
        from monitor.models.catalog.ensemble import ensemble_with

        return ensemble_with(name, as_volatility(_found(name.removeprefix(ENSEMBLE_PLUS))))
    path = "adapters.external:EXTERNAL" if name == EXTERNAL else f"catalog.{MODELS[name]}"
    return pkgutil.resolve_name(f"monitor.models.{path}")  # type: ignore[no-any-return]
