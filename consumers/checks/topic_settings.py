"""Do the topics keep what is written to them, and can they be written to now?"""

from collections.abc import Iterator, Mapping

from consumers.checks.findings import Check, Finding
from consumers.checks.topic_survey import TopicSurvey
from consumers.kafka.inspection import TopicFacts
from monitor.times import DAY, MILLISECOND, format_duration

TOPICS = Check("kafka.topics")

_LEAST_RETENTION = DAY
_LEAST_RETENTION_BYTES = 100 << 20


def check_topics(survey: TopicSurvey, accept_gap: bool) -> Iterator[Finding]:
    for name in survey.found:
        yield from TOPICS.run(_topic(survey, name, accept_gap), f"topic {name} is set up well")


def _topic(survey: TopicSurvey, name: str, accept_gap: bool) -> Iterator[Finding]:
    facts = survey.found[name]
    if leaderless := [one.number for one in facts.partitions if not one.has_leader]:
        yield TOPICS.logged_fault(
            f"topic {name} has no leader for {_named(leaderless)}; bring back its brokers"
        )
    config = survey.config(name)
    if "cleanup.policy" not in config:
        yield TOPICS.unchecked(f"Kafka does not give the cleanup.policy of topic {name}")
    elif "compact" in config["cleanup.policy"]:
        yield _compaction(survey, name, accept_gap)
    if name == survey.topics.ticks and config.get("message.timestamp.type") == "CreateTime":
        yield TOPICS.warning(
            f"topic {name} has CreateTime, so a producer's wrong clock can pass a misdated tick; "
            "set message.timestamp.type=LogAppendTime"
        )
    if name in survey.groups:
        yield from _retention(name, config)
    yield from _replication(name, facts, config)


def _compaction(survey: TopicSurvey, name: str, accept_gap: bool) -> Finding:
    advice = "set cleanup.policy=delete"
    if name == survey.topics.rejected:
        return TOPICS.logged_fault(
            f"topic {name} is compacted, so it refuses keyless records, and the first bad tick "
            f"stops a worker; {advice}"
        )
    message = f"topic {name} is compacted, so Kafka may drop all but each key's last record unread"
    if name not in survey.groups or accept_gap:
        return TOPICS.warning(f"{message}; {advice}")
    return TOPICS.fault(f"{message}; {advice}, or pass --accept-gap")


def _retention(name: str, config: Mapping[str, str]) -> Iterator[Finding]:
    kept = int(config.get("retention.ms", -1)) * MILLISECOND
    if 0 <= kept < _LEAST_RETENTION:
        yield TOPICS.warning(
            f"topic {name} keeps records for only {format_duration(kept)}, so a longer outage "
            "loses some; raise retention.ms to a day or more"
        )
    size = int(config.get("retention.bytes", -1))
    if 0 <= size < _LEAST_RETENTION_BYTES:
        yield TOPICS.warning(
            f"topic {name} keeps only {size:,} bytes a partition, so an outage soon loses records; "
            "raise retention.bytes"
        )


def _replication(name: str, facts: TopicFacts, config: Mapping[str, str]) -> Iterator[Finding]:
    least = int(config.get("min.insync.replicas", 1))
    replicas = min((one.replicas for one in facts.partitions), default=least)
    if least > replicas:
        yield TOPICS.warning(
            f"topic {name} has min.insync.replicas={least} but a replication factor of {replicas}, "
            "so older brokers refuse every write and newer ones keep fewer copies; "
            "add replicas, or lower it"
        )
    led = (one for one in facts.partitions if one.has_leader)
    if short := [one.number for one in led if one.in_sync < min(least, one.replicas)]:
        yield TOPICS.logged_fault(
            f"topic {name} has too few in-sync replicas for min.insync.replicas={least} in "
            f"{_named(short)}, so writes wait; bring back its brokers"
        )
    if replicas > 1 and config.get("unclean.leader.election.enable") == "true":
        yield TOPICS.warning(
            f"topic {name} may lose acknowledged records when a leader dies; "
            "set unclean.leader.election.enable=false"
        )


def _named(partitions: list[int]) -> str:
    return f"partition{'s' * (len(partitions) > 1)} {', '.join(map(str, sorted(partitions)))}"
