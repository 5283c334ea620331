"""Does this machine's clock agree with the servers'?"""

import time
from collections.abc import Callable, Iterator

from consumers.checks.findings import Check, Finding
from consumers.checks.topic_survey import TopicSurvey
from monitor.pipeline.timings import Timings
from monitor.times import SECOND
from state.connection import Redis
from state.connection.reports import primaries_reports

KAFKA_CLOCK = Check("kafka.clock")
REDIS_CLOCK = Check("redis.clock")

Clock = Callable[[], float]
_TOLERANCE_SECONDS = 2
_LOOK_SECONDS = 0.1


def check_redis_clock(client: Redis, timings: Timings, clock: Clock) -> Iterator[Finding]:
    before = clock()
    times = [report.get("server_time_usec") for report in primaries_reports(client, "server")]
    after = clock()
    if leads := [_lead(when / SECOND, before, after) for when in times if when]:
        yield _judged(REDIS_CLOCK, "Redis", max(leads, key=abs), timings)
    else:
        yield REDIS_CLOCK.unchecked("Redis does not give its time")


def check_kafka_clock(
    survey: TopicSurvey, timings: Timings, clock: Clock, patience: float
) -> Iterator[Finding]:
    """A broker shows its clock only on the records that it stamps. Waits `patience` s for one."""
    topic = survey.topics.ticks
    facts = survey.found.get(topic)
    stamps = survey.config(topic).get("message.timestamp.type") if facts else None
    if not (facts and facts.with_leaders and stamps == "LogAppendTime"):
        yield KAFKA_CLOCK.unchecked(f"it shows only in a topic {topic} that has LogAppendTime")
        return
    deadline = time.monotonic() + patience
    before = clock()
    first = newest = survey.inspector.newest_timestamp(topic, facts.with_leaders)
    while newest == first and time.monotonic() < deadline:
        time.sleep(_LOOK_SECONDS)
        asked = clock()
        newest = survey.inspector.newest_timestamp(topic, facts.with_leaders)
        before = asked if newest == first else before
    lead = _lead(newest / 1000, before, clock())
    if newest != first:
        yield _judged(KAFKA_CLOCK, "Kafka", lead, timings)
    elif lead > _TOLERANCE_SECONDS:
        yield KAFKA_CLOCK.warning(
            f"a record in {topic} is stamped {lead:,.0f} s ahead of this machine's clock; "
            "set this machine and the brokers by NTP"
        )
    else:
        yield KAFKA_CLOCK.unchecked(
            "the broker's clock shows only on new ticks, and none came; "
            "run `tailwatch doctor` while they flow"
        )


def _lead(theirs: float, before: float, after: float) -> float:
    """The least that their clock is ahead, given that it was read between these two times of ours.

    >>> _lead(13, 10, 11), _lead(10.5, 10, 11), _lead(7, 10, 11)
    (2, 0.0, -3)
    """
    return theirs - min(max(theirs, before), after)


def _judged(check: Check, server: str, lead: float, timings: Timings) -> Finding:
    if abs(lead) <= _TOLERANCE_SECONDS:
        return check.ok(f"this machine's clock is within {_TOLERANCE_SECONDS} s of {server}'s")
    side = "behind" if lead > 0 else "ahead of"
    message = (
        f"this machine's clock is {abs(lead):,.0f} s {side} {server}'s, so ticks and silences may "
        "be misjudged; set both by NTP"
    )
    is_grave = abs(lead) * SECOND > timings.max_ahead
    return check.logged_fault(message) if is_grave else check.warning(message)
