"""One rejected fill leaves a position in doubt, and the user is told."""

import msgspec

from monitor.pipeline.data_quality import QualityState
from monitor.pipeline.events import PositionChange, Rejection
from monitor.portfolios.definition import Change
from monitor.times import DAY
from tailwatch.settings.portfolios import portfolios
from tests.monitor.pipeline.feed import Feed, states

FIRING = ("desk", "fill", "firing")
RESOLVED = ("desk", "fill", "resolved")


def after_a_rejection(*names):
    feed = Feed(portfolios=portfolios({"desk": {"positions": {"A": 0}}}))
    feed.process(*(Rejection(0, "the price is 0", name, "fill") for name in names))
    feed.wait(3)
    return feed


def test_it_fires_at_once_and_only_a_snapshot_resolves_it():
    feed = after_a_rejection("desk")
    [alert] = feed.paged("data")
    assert "positions are in doubt: the price is 0" in alert.message
    for is_snapshot, expected in (False, [FIRING]), (True, [FIRING, RESOLVED]):
        change = Change("desk", {"A": 0.0}, feed.now, is_immediate=True, is_snapshot=is_snapshot)
        feed.process(PositionChange(change))
        feed.wait(3)
        assert states(feed.paged("data")) == expected


def test_it_resolves_after_a_day_and_asks_for_no_reviews_until_then():
    feed = after_a_rejection("desk")
    quality = feed.pipeline.quality
    quality.restore(msgspec.json.decode(msgspec.json.encode(quality.state), type=QualityState))
    assert quality.reviews_due(feed.now + DAY // 2) == []
    feed.process(*quality.reviews_due(feed.now + DAY))
    assert states(feed.paged("data")) == [FIRING, RESOLVED]


def test_an_unknown_portfolio_is_named_and_thousands_share_one_alert():
    assert states(after_a_rejection("dsek").paged("data")) == [("dsek", "fill", "firing")]
    feed = after_a_rejection(*map(str, range(5000)))
    assert states(feed.paged("data")) == [("*", "fill", "firing")]
    assert len(feed.pipeline.quality.state.fills) <= 1001
