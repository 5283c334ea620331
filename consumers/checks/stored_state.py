"""Would the state in Redis be refused with these settings and topics?"""

from collections.abc import Iterator

from msgspec.structs import replace

from consumers.checks.findings import Check, Finding
from consumers.checks.topic_survey import TopicSurvey
from consumers.kafka.interface import Client
from monitor.errors import TailwatchError, Unreachable
from monitor.settings import EngineSettings
from state.setup import Setup
from state.store import Store

STATE = Check("state.settings")
OFFSETS = Check("state.offsets")


def check_setup(
    store: Store, settings: EngineSettings, survey: TopicSurvey | None
) -> Iterator[Finding]:
    """Without a survey, only the settings are compared."""
    try:
        if (stored := store.setup()) is None:
            yield STATE.ok(f"namespace {store.namespace} is new")
            return
        stored.require_same(_wanted(stored, settings, survey), store.namespace)
    except Unreachable:
        raise
    except TailwatchError as error:
        yield STATE.refused(error)
        return
    read = _read_topics(stored, survey) if survey else {}
    if survey and (gone := [name for name in read if name in survey.missing]):
        # Without ids a worker takes the topic that it creates for the old one, and checks offsets.
        fault = STATE.fault if stored.topic_id else STATE.logged_fault
        yield fault(
            f"topic {gone[0]} has been deleted, or this is another cluster, so the saved offsets "
            "mean nothing; check --kafka, or move the state as docs/operations.md says"
        )
    elif survey and read.keys() <= survey.found.keys():
        yield STATE.ok(f"the state of namespace {store.namespace} fits the settings and topics")
    else:
        yield STATE.unchecked("the state fits the settings, but the topics could not be compared")


def check_offsets(
    store: Store, client: Client, survey: TopicSurvey, accept_gap: bool
) -> Iterator[Finding]:
    """Only the worker that is given such a partition refuses it."""
    stored = store.setup()
    for topic, first in (_read_topics(stored, survey) if stored else {}).items():
        if (facts := survey.found.get(topic)) is None:
            yield OFFSETS.unchecked(f"topic {topic} is not to be seen")
            continue
        if len(facts.with_leaders) < len(facts.partitions):
            yield OFFSETS.unchecked(f"topic {topic} has a partition without a leader")
        saved = {number: store.offset(first + number) for number in facts.with_leaders}
        for number, log in client.log_ranges(topic, saved).items():
            if (offset := saved[number]) is not None and not log.start <= offset <= log.stop:
                message = (
                    f"topic {topic} partition {number} was checkpointed at offset {offset}, but "
                    f"its log runs from {log.start} to {log.stop}; --accept-gap carries on from "
                    "the oldest record"
                )
                yield OFFSETS.warning(message) if accept_gap else OFFSETS.logged_fault(message)


def _read_topics(stored: Setup, survey: TopicSurvey) -> dict[str, int]:
    """Those that the state has offsets in, with the number that partition 0 has in Redis."""
    if stored.command != "worker":
        return {}
    bars = {survey.topics.bars: stored.partitions} if stored.portfolio_partitions else {}
    return {survey.topics.ticks: 0} | bars


def _wanted(stored: Setup, settings: EngineSettings, survey: TopicSurvey | None) -> Setup:
    wanted = Setup.of("worker", stored.partitions, settings)
    if survey and (ticks := survey.found.get(survey.topics.ticks)):
        wanted = replace(wanted, partitions=len(ticks.partitions), topic_id=ticks.id)
    if survey and (bars := survey.found.get(survey.topics.bars)):
        wanted = replace(wanted, portfolio_partitions=len(bars.partitions), bars_topic_id=bars.id)
    return wanted
