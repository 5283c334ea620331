"""A bar's realized variance, against random walks whose variance is known."""

import math

import numpy as np
import pytest

from monitor.engine import inside
from tests.simulated import new_record


def of_ticks(prices, sigma=1.0):
    bar = new_record(inside.INSIDE, inside.begin)
    for place, price in enumerate(prices, 1):
        inside.take(bar, place / len(prices), price, price, price, price)
    return inside.realized(bar, prices[-1], sigma)


def of_candles(candles, sigma=1.0):
    bar = new_record(inside.INSIDE, inside.begin)
    for place, candle in enumerate(candles, 1):
        inside.take(bar, place / len(candles), *map(float, candle))
    return inside.realized(bar, float(candles[-1][3]), sigma)


def walks(steps, count=300):
    """Each has a variance of 1."""
    return np.random.default_rng(steps).normal(size=(count, steps)).cumsum(axis=1) / steps**0.5


@pytest.mark.parametrize("prices", [[0.3], [0.3, 0.3, 0.3]])
def test_a_bar_with_one_price_has_no_variance(prices):
    assert np.isnan(of_ticks(prices)).all()


def test_a_bar_that_was_saved_without_its_inside_has_no_variance():
    assert np.isnan(inside.realized(new_record(inside.INSIDE), 0.3, 1.0)).all()


def test_one_candle_gives_garman_and_klasss_estimate_and_its_gap():
    realized = of_candles([(0.25, 1.0, -0.75, 0.75)])
    assert realized.variance == pytest.approx(0.25**2 + 1.75**2 / 2 - (math.log(4) - 1) * 0.5**2)
    assert realized.lean == pytest.approx(1.0 - 0.25)


@pytest.mark.parametrize("steps", [2, 5, 20, 200])
def test_few_ticks_or_many_give_the_true_variance(steps):
    variances = [of_ticks(walk).variance for walk in walks(steps, 20_000 // steps + 100)]
    assert np.mean(variances) == pytest.approx(1, abs=0.06)


def test_shorter_candles_say_more_than_one_that_spans_them():
    def variances(count):
        paths = walks(12_000).reshape(300, count, -1)
        candles = np.stack([paths[..., 0], paths.max(2), paths.min(2), paths[..., -1]], axis=2)
        return np.array([of_candles(bar).variance for bar in candles])

    assert variances(12).mean() == pytest.approx(1, abs=0.1)
    assert variances(12).std() < 0.7 * variances(1).std()


def test_a_bounce_between_bid_and_ask_adds_little():
    paths = walks(200, 100)
    trades = paths + np.random.default_rng(1).choice([-0.25, 0.25], paths.shape)
    assert (np.diff(trades) ** 2).sum(axis=1).mean() > 20
    assert np.mean([of_ticks(prices).variance for prices in trades]) == pytest.approx(1, abs=0.3)


@pytest.mark.parametrize("wrong", [(0, 300, -0.5, 0.2), (0, 0.5, -300, 0.2), (300, 300, -0.5, 0.2)])
def test_a_wrong_price_in_a_candle_counts_as_a_few_sigma(wrong):
    assert of_candles([wrong]).variance < 3**2


@pytest.mark.parametrize("place", [0, 10, 24, 98])
def test_a_wrong_tick_counts_as_a_few_sigma(place):
    prices = walks(100)[0]
    prices[place] = 300
    realized = of_ticks(prices)
    assert 0 <= realized.variance < 3**2
    assert realized.size < 3


def test_a_crash_that_lasts_to_the_close_counts_in_full():
    assert of_ticks(np.repeat([0.0, -20.0], 2)).variance == pytest.approx(20**2)
