import numpy as np
import pytest
from scipy import integrate, stats

from monitor.tails import calibration, distribution, window
from tests.simulated import new_record

SHARES = [0.0001, 0.01, 0.05, 0.1, 0.11, 0.3, 0.5]


def fitted_to(losses, state=None):
    state = state or new_record(distribution.DISTRIBUTION, distribution.start)
    for loss in losses:
        distribution.learn(state, float(loss))
    return state


@pytest.fixture(scope="module")
def student():
    """Fitted to evenly spaced quantiles: a sample with no sampling error."""
    quantiles = stats.t(5).ppf(np.arange(1, 2001) / 2001)
    return fitted_to(np.random.default_rng(2).permutation(quantiles))


def test_window_holds_exactly_the_latest_losses_in_order():
    losses = np.random.default_rng(0).normal(size=5000).round(2).astype(np.float32)
    recent = new_record(window.WINDOW)
    for count, loss in enumerate(losses, 1):
        assert window.add(recent, float(loss)) == (count % 25 == 0)
        if count % 25 == 0:
            expected = np.sort(losses[:count][-2000:])
            assert np.array_equal(recent["sorted"][: recent["size"]], expected)


@pytest.mark.parametrize("count", [0, 10, 60, 2000, 2010, 5033])
def test_window_is_stored_as_a_ring_of_batches_and_goes_on_from_it(count):
    losses = np.random.default_rng(0).normal(size=count).round(1).astype(np.float32)
    recent = new_record(window.WINDOW)
    for loss in losses:
        window.add(recent, float(loss))
    ring = np.zeros((80, 25), np.float32)
    for number, batch in enumerate(losses[: count - count % 25].reshape(-1, 25)):
        ring[number % 80] = np.sort(batch)
    [stored] = np.frombuffer(window.stored(recent), window.STORED)
    assert np.array_equal(stored["ring"], ring.ravel())
    restored = new_record(window.WINDOW)
    window.restore(restored, stored)
    for loss in np.random.default_rng(1).normal(size=2100).round(1):
        assert window.add(restored, loss) == window.add(recent, loss)
        assert np.array_equal(restored["sorted"], recent["sorted"])
        assert window.stored(restored) == window.stored(recent)


@pytest.mark.parametrize("share", [0.01, 0.05, 0.25])
def test_quantiles_are_near_the_true_ones(student, share):
    assert distribution.risk(student, share)[0] == pytest.approx(stats.t(5).isf(share), rel=0.02)


@pytest.mark.parametrize("share", SHARES)
def test_probability_undoes_the_quantile(student, share):
    var, _ = distribution.risk(student, share)
    assert distribution.probability(student, var) == pytest.approx(share)


@pytest.mark.parametrize("share", SHARES)
def test_es_is_the_mean_of_the_quantiles_beyond(student, share):
    area, _ = integrate.quad(
        lambda p: distribution.risk(student, p)[0], 0, share, limit=500, epsrel=1e-5
    )
    assert distribution.risk(student, share)[1] == pytest.approx(area / share, rel=1e-4)


@pytest.mark.parametrize("share", SHARES)
def test_a_shorts_risk_is_a_longs_on_the_opposite_returns(share):
    losses = np.random.default_rng(3).gamma(4, size=2000) / 2 - 2
    fitted = fitted_to(losses)
    var, es = distribution.risk(fitted, share, distribution.SHORT)
    assert (var, es) == pytest.approx(distribution.risk(fitted_to(-losses), share))
    assert distribution.probability(fitted, var, distribution.SHORT) == pytest.approx(share)


def test_probability_falls_without_a_jump_from_gains_to_losses(student):
    chances = [distribution.probability(student, loss) for loss in np.linspace(-30, 30, 12001)]
    assert (chances[0], chances[-1]) == pytest.approx((1, 0), abs=1e-4)
    assert np.diff(chances).min() > -0.005
    assert np.diff(chances).max() < 0


def test_failed_refit_keeps_the_last_good_fit_and_is_counted():
    state = fitted_to(np.random.default_rng(4).normal(size=2000))
    assert state["failed_refits"] == 0
    fitted_to(np.zeros(2000), state)  # In the end no loss is left to fit.
    failures = state["failed_refits"]
    standing = distribution.risk(state, 0.01)
    fitted_to(np.zeros(50), state)
    assert state["failed_refits"] == failures + 2
    assert distribution.risk(state, 0.01) == standing
    assert standing[0] > 0


@pytest.fixture(scope="module")
def calibrated(student):
    """Against losses a fifth larger than those it was fitted to."""
    state = new_record(calibration.CALIBRATION, calibration.start)
    for loss in 1.2 * stats.t(5).rvs(60_000, random_state=3):
        calibration.refresh(state, student)
        calibration.learn(state, loss)
    calibration.refresh(state, student)
    return state


@pytest.mark.parametrize("tail", [0.01, 0.025, 0.05])
def test_calibration_finds_the_true_quantile(calibrated, student, tail):
    var, _ = calibration.risk(calibrated, student, tail)
    assert var == pytest.approx(1.2 * stats.t(5).isf(tail), rel=0.07)


@pytest.mark.parametrize("tail", SHARES)
def test_calibration_keeps_one_distribution(calibrated, student, tail):
    var, es = calibration.risk(calibrated, student, tail)
    area, _ = integrate.quad(
        lambda p: calibration.risk(calibrated, student, p)[0], 0, tail, limit=500, epsrel=1e-5
    )
    assert calibration.probability(calibrated, student, var) == pytest.approx(tail)
    assert es == pytest.approx(area / tail, rel=1e-4)
