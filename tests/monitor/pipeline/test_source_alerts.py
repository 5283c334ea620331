"""A source that is not being read has one `data` alert, which resolves when it is."""

import msgspec

from monitor.pipeline.data_quality import QualityState
from monitor.pipeline.events import SourceReport
from monitor.pipeline.pipeline import Pipeline
from monitor.settings import EngineSettings
from monitor.times import MINUTE, SECOND
from tests.monitor.pipeline.feed import NOON

SETTINGS = EngineSettings(MINUTE, "riskmetrics")


def said(pipeline, seconds, *troubles, source="desk"):
    now = NOON + seconds * SECOND
    pipeline.process([SourceReport(source, trouble, now) for trouble in troubles])
    alerts = pipeline.process(pipeline.timers_due(now)).alerts
    assert all((one.kind, one.cause, one.symbol) == ("data", "source", "*") for one in alerts)
    return [(alert.status, alert.message) for alert in alerts]


def test_it_fires_once_however_often_it_is_reported_and_resolves_after_a_restart():
    pipeline = Pipeline(SETTINGS)
    assert said(pipeline, 0, None) == []
    assert said(pipeline, 10, "it is away: for 3 s") == [
        ("firing", "Source desk: it is away: for 3 s")
    ]
    assert said(pipeline, 70, "it is away: for 63 s") == []
    restarted = Pipeline(SETTINGS)
    saved = msgspec.json.encode(pipeline.quality.state)
    restarted.quality.restore(msgspec.json.decode(saved, type=QualityState))
    assert said(restarted, 80) == []
    assert said(restarted, 90, None) == [("resolved", "Source desk is being read again")]


def test_another_trouble_takes_its_place_and_sources_are_apart():
    pipeline = Pipeline(SETTINGS)
    said(pipeline, 0, "it is away")
    assert said(pipeline, 10, "it is away", source="other") == [
        ("firing", "Source other: it is away")
    ]
    resolved, firing = said(pipeline, 20, "topic a does not exist")
    assert resolved[0] == "resolved"
    assert firing == ("firing", "Source desk: topic a does not exist")


def test_a_source_that_was_removed_does_not_fire_for_ever():
    pipeline = Pipeline(SETTINGS)
    said(pipeline, 0, "it is away")
    assert said(pipeline, 590) == []
    [(status, message)] = said(pipeline, 610)
    assert status == "resolved"
    assert "no longer reports" in message
