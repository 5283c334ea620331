"""Any model as a member of the ensemble, which asks only for its σ."""

import math

import numpy as np

from monitor.compiling import kernel_for
from monitor.models.adapters.delegation import delegated_hooks
from monitor.models.interface import Model, State, Volatility
from monitor.models.parts import features


def as_volatility(model: Model | Volatility) -> Volatility:
    if isinstance(model, Volatility):
        return model
    sigma = model.sigma
    learn_model = model.learn
    kernel = kernel_for(f"member-{model.name}")

    @kernel
    def forecast(state: State) -> float:
        size = sigma(state.model)
        return size if 0 < size < math.inf else features.base(state.features)  # As in warm-up.

    @kernel
    def learn(state: State, value: float) -> None:
        features.learn(state.features, value)
        learn_model(state.model, value)

    return Volatility(
        model.name,
        np.dtype([("features", features.STATE), ("model", model.state)], align=True),
        lambda state: model.start(state["model"]),
        forecast,
        learn,
        **delegated_hooks(model, f"member-{model.name}", "model"),
    )
