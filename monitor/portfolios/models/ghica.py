"""GHICA, from Spokoiny (2009): independent components, each with its own SSA and NIG.

    r = b' A y,   y[j] = σ[j] ε[j],   ε[j] ~ NIG

The components are independent, so the portfolio's characteristic function is the product of theirs,
and an FFT gives its density. What lies beyond the first components counts as normal.

One thing is added to the slides. Between refits the components drift into correlation, so the scale
is moved halfway towards what would have fitted the same portfolio's latest returns.
"""

import math
import warnings

import numpy as np
from scipy.signal import lfilter
from sklearn.decomposition import FastICA
from sklearn.exceptions import ConvergenceWarning

from monitor.arrays import Floats
from monitor.compiling import Records, cached, kernel
from monitor.models.catalog import ssa
from monitor.models.interface import SMALLEST_SIGMA, WARM_UP
from monitor.portfolios.models.history import History, combined
from monitor.portfolios.models.interface import Arrays, JointModel
from monitor.portfolios.models.quantiles import Quantiles
from monitor.tails import nig
from monitor.tails.fourier import tabulated

REFIT_EVERY = 100
MOST_COMPONENTS = 20

_HALF_LIFE = 250  # Bars, of the covariance that is whitened.
_DECAY = 0.94
_SETTLING = 30
_LARGEST_INNOVATION = 6.0  # A few wilder ones would set the whole tail.
_LATEST = 0.5 ** (np.arange(80)[::-1] / 12)
_USUAL_SIZE = 0.76  # Of a return over its σ, with tails as heavy as a market's.
_FIT = ("mixing", "unmixing", "smoothers", "sigmas", "shapes", "latest")


class Ghica(JointModel):
    mixing: Floats  # A
    unmixing: Floats  # W
    smoothers: Records
    sigmas: Floats
    shapes: Records
    latest: Floats
    """The components' last values, and the σ forecast for each."""

    def __init__(self, history: History, saved: Arrays) -> None:
        super().__init__(history, saved)
        vars(self).update(saved)
        if not saved:
            self.refit()

    def learn(self) -> None:
        if self.history.count < WARM_UP:
            return
        # With no component yet, no member had moved, and the first that does must count at once.
        if (self.history.count - WARM_UP) % REFIT_EVERY == 0 or not len(self.sigmas):
            self.refit()
        else:
            self._smooth(self.history.latest(1))

    def forecast(self, weights: Floats) -> Quantiles:
        loadings = (weights[:, None] * self.mixing).sum(axis=0)
        scales = loadings * self.sigmas * self.correction(loadings)
        rest = self._variance_beyond(weights, loadings)
        sigma = float(np.sqrt((scales**2 * nig.variance(self.shapes)).sum() + rest))

        def log_characteristic(points: Floats) -> nig.Complexes:
            parts = nig.log_characteristic(self.shapes, points[:, None] * scales)
            return parts.sum(axis=1) - rest * points**2 / 2  # type: ignore[no-any-return]

        return Quantiles(*tabulated(log_characteristic, sigma), sigma)

    def correction(self, loadings: Floats) -> float:
        values, sigmas = self.latest * loadings
        expected = np.sqrt((sigmas**2 * nig.variance(self.shapes)).sum(axis=1))
        sizes = np.minimum(np.abs(values.sum(axis=1)) / np.maximum(expected, 1e-300), 5.0)
        return math.sqrt(max(np.average(sizes, weights=_LATEST) / _USUAL_SIZE, 0.25))

    def saved(self) -> Arrays:
        return {name: vars(self)[name] for name in _FIT if name in vars(self)}

    def _variance_beyond(self, weights: Floats, loadings: Floats) -> float:
        if len(loadings) == len(weights):
            return 0.0
        left_out = weights - (loadings[:, None] * self.unmixing).sum(axis=0)
        return float(np.square(combined(self.history.latest(_HALF_LIFE), left_out)).mean())

    def refit(self) -> None:
        if self.history.count < WARM_UP:
            return
        returns = self.history.latest()
        self.mixing, self.unmixing = _independent_components(returns)
        self.smoothers = np.zeros(len(self.unmixing), ssa.STATE)
        self.sigmas = np.ones(len(self.unmixing))
        for smoother in self.smoothers:
            ssa.SSA.start(smoother)
        self.latest = np.zeros((2, 0, len(self.sigmas)))
        innovations = self._smooth(returns)[_SETTLING:].clip(
            -_LARGEST_INNOVATION, _LARGEST_INNOVATION
        )
        self.shapes = nig.fit(innovations - innovations.mean(axis=0))  # The mean is mostly noise.

    def _smooth(self, returns: Floats) -> Floats:
        """Gives the innovations."""
        components = np.ascontiguousarray(returns @ self.unmixing.T)
        _forecast_each(self.smoothers, self.sigmas, components, before := np.empty_like(components))
        self.latest = np.concatenate([self.latest, [components, before]], axis=1)[
            :, -len(_LATEST) :
        ]
        return components / before


def _independent_components(returns: Floats) -> tuple[Floats, Floats]:
    """Members that are flat, or copies of others, add no component."""
    returns = _calmed(returns)
    weights = 0.5 ** (np.arange(len(returns))[::-1, None] / _HALF_LIFE)
    _, sizes, axes = np.linalg.svd(returns * np.sqrt(weights / weights.sum()), full_matrices=False)
    count = min(int((sizes > 1e-5 * sizes[0]).sum()), MOST_COMPONENTS)
    sizes = sizes[:count, None]
    axes = axes[:count]
    rotation = np.eye(count)
    if count > 1:
        # A rotation that has not converged still gives uncorrelated components.
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            ica = FastICA(whiten=False, random_state=0).fit(returns @ (axes / sizes).T)
        rotation = ica.components_
    return np.ascontiguousarray((rotation @ (axes * sizes)).T), rotation @ (axes / sizes)


def _calmed(returns: Floats) -> Floats:
    """Over the members' common volatility, or the fit would rest on the few wildest weeks."""
    squares = np.square(returns / np.maximum(returns.std(axis=0), SMALLEST_SIGMA)).mean(axis=1)
    common = lfilter([1], [1, -_DECAY], squares) / lfilter([1], [1, -_DECAY], np.ones(len(squares)))
    return np.asarray(returns / np.sqrt(np.maximum(common, SMALLEST_SIGMA))[:, None])


@cached
@kernel
def _forecast_each(smoothers: Records, sigmas: Floats, components: Floats, before: Floats) -> None:
    """Note the σ that stood before each value, and learn from the value."""
    for bar in range(len(components)):
        for place in range(len(sigmas)):
            before[bar, place] = sigmas[place]
            ssa.learn(smoothers[place], components[bar, place])
            sigmas[place] = ssa.aggregated(smoothers[place], ssa.TOLERANCE_OF_SIZES)
