"""How a pricer follows its underlyings: bar by bar, or from their logs where it has missed some."""

import numpy as np

from monitor.arrays import Floats
from monitor.engine.past import SETTLING
from monitor.portfolios.logs.layout import Logs
from monitor.portfolios.options import shapes
from monitor.portfolios.options.pricer import Pricer, Step
from monitor.portfolios.options.residuals import draws_of
from monitor.portfolios.options.variances import Variances
from monitor.portfolios.risk import scenarios
from monitor.portfolios.risk.scenarios import Members
from monitor.times import NO_TIME

REFIT_EVERY = 100


def caught_up(pricer: Pricer, logs: Logs, underlyings: Members) -> Pricer:
    """The same one, unless it is new or restored, or an underlying has come with its past."""
    ends = underlyings.marks["end"]
    chosen = pricer.open
    chosen = chosen[ends[pricer.underlyings[chosen]] != NO_TIME]
    needed = pricer.underlyings[chosen]
    missed = needed[pricer.learned_to[needed] != ends[needed]]
    if not (len(missed) or np.isnan(pricer.contracts["price"][chosen]).any()):
        return pricer
    pricer = pricer.copy()
    pricer.time = max(pricer.time, int(ends.max()))
    relearned = [
        one for one in np.unique(missed).tolist() if _relearn(pricer, logs, underlyings, one)
    ]
    for source in np.unique(pricer.source_of[chosen]).tolist():
        if pricer.source_underlyings[source] in relearned or not pricer.shapes[source].any():
            _refit(pricer, logs, underlyings, source, at_once=True)
    spots = pricer.spots(chosen, underlyings.marks["price"][:, None])
    pricer.contracts["price"][chosen] = pricer.at_once(chosen, spots)[:, 0]
    return pricer


def after_bar(
    old: Pricer, logs: Logs, step: Step, before: Members, after: Members, simple_returns: Floats
) -> Pricer:
    """An option that expires between two bars is settled at the last price before."""
    is_known = (old.learned_to == before.marks["end"]) & (old.learned_to != NO_TIME)
    simple_returns = np.where(is_known, simple_returns, np.nan)
    pricer = old.copy()
    pricer.time = step.end
    pricer.clock = old.clock.having_seen(after.marks["end"][is_known])
    pricer.learned_to[is_known] = after.marks["end"][is_known]
    pricer.variances = np.array(old.variances_after(step, simple_returns[:, None]))[:, :, 0]
    pricer.shapes = old.shapes_after(~np.isnan(simple_returns))
    chosen = old.open
    bars = Variances(*pricer.variances).bars
    is_due = (bars > Variances(*old.variances).bars) & (bars % REFIT_EVERY == 0)
    for source in np.unique(old.source_of[chosen[is_due[old.underlyings[chosen]]]]).tolist():
        is_first = bars[old.source_underlyings[source]] == REFIT_EVERY
        _refit(pricer, logs, after, source, at_once=is_first)
    pricer.contracts["price"][chosen] = np.nan
    pricer = caught_up(pricer, logs, after)
    passed = chosen[old.expiries[chosen] < step.end]
    if len(passed):
        last = pricer.at_once(passed, old.spots(passed, before.marks["price"][:, None]))[:, 0]
        pricer.contracts["price"][passed] = np.where(old.expiries[passed] < old.time, np.nan, last)
    pricer.contracts["is_open"] &= old.expiries > step.end
    return pricer


def _relearn(pricer: Pricer, logs: Logs, underlyings: Members, place: int) -> bool:
    """False if its log is still to come."""
    past = _past_of(logs, underlyings, place)
    count = len(past.adjusted)
    if not count:
        return False
    end = int(underlyings.marks["end"][place])
    span = logs.bars.spans[underlyings.slots[place]]
    ends = logs.bars.ends[span["start"] : span["stop"]]
    ends = ends[ends <= end][-count:]
    pricer.clock = pricer.clock.having_seen(ends)
    factors = past.factors[1:, place].astype(float)
    spans = np.diff(pricer.clock.bars_from(end, ends))
    variances = Variances(*np.zeros(len(Variances._fields)))
    for bar in zip(past.adjusted[1:, place] * factors, factors, spans, strict=True):
        variances = variances.after(*bar, pricer.clock.bars_a_day)
    pricer.variances[:, place] = variances
    pricer.learned_to[place] = end
    return True


def _refit(pricer: Pricer, logs: Logs, underlyings: Members, source: int, *, at_once: bool) -> None:
    place = int(pricer.source_underlyings[source])
    # The first ones may be over a σ that was not known yet.
    seen = _past_of(logs, underlyings, place).residuals[SETTLING:, place]
    draws = draws_of(pricer.pricing.residuals, seen.astype(float))
    pricer.fitted[source] = shapes.simulate(draws, is_constant=pricer.sources[source][1])
    if at_once:
        pricer.shapes[source] = pricer.fitted[source]


def _past_of(logs: Logs, underlyings: Members, place: int) -> scenarios.Matrices:
    return scenarios.matrices_of(logs, underlyings, np.arange(len(underlyings.slots)) == place)
