"""May this user do what a worker does, and can its groups be joined?"""

from collections.abc import Callable, Iterator

from consumers.checks.findings import Check, Finding
from consumers.checks.topic_survey import TopicSurvey
from consumers.kafka.inspection import OFFSETS_TOPIC, Inspector, NotPermitted, Rights
from monitor.errors import TailwatchError, Unreachable

VERSION = Check("kafka.version")
RIGHTS = Check("kafka.rights")
GROUPS = Check("kafka.groups")


def check_access(survey: TopicSurvey, partitions: int) -> Iterator[Finding]:
    yield from VERSION.run(_version(survey))
    yield from RIGHTS.run(_topic_rights(survey, partitions), "this user may use every topic")
    for group in survey.groups.values():
        yield from GROUPS.run(_group(survey.inspector, group), f"group {group} can be joined")


def _version(survey: TopicSurvey) -> Iterator[Finding]:
    if any(facts.id is None for facts in survey.found.values()):
        yield VERSION.warning(
            "Kafka gives its topics no ids, so one that is recreated may go unnoticed; "
            "upgrade to 2.8 or later"
        )
    elif version := survey.inspector.version() or ("2.8" if survey.found else None):
        yield VERSION.ok(f"Kafka {version} or later")
    else:
        yield VERSION.unchecked("with this client it shows only once a topic exists")


def _topic_rights(survey: TopicSurvey, partitions: int) -> Iterator[Finding]:
    days = survey.topics.days
    for name in survey.names:
        if name not in survey.missing:
            needed = {"Read", "Write"} if name in survey.groups else {"Write"}
            rights = survey.found[name].rights if name in survey.found else frozenset()
            # A feed without bad ticks never needs that one.
            fault = RIGHTS.logged_fault if name == survey.topics.rejected else RIGHTS.fault
            fault = _without_days if name == days else fault
            yield from _compared(RIGHTS, f"topic {name}", needed, rights, fault)
    creatable = []
    for name in survey.missing:
        try:
            survey.inspector.rehearse_creation(name, partitions)
            creatable.append(name)
        except Unreachable:
            raise
        except TailwatchError as error:
            # A worker's own attempt decides: it may be told to leave creation to the broker.
            advice = ", or grant Create on it" if isinstance(error, NotPermitted) else ""
            fault = _without_days if name == days else RIGHTS.logged_fault
            yield fault(f"topic {name} is missing, and {error}; create it{advice}")
    if creatable:
        yield RIGHTS.unchecked(
            f"there is no {', '.join(creatable)} yet; a worker can create what is missing, "
            "and then checks its rights and settings"
        )


def _without_days(message: str) -> Finding:
    """No fault, since ACLs that were written for an earlier version do not list that topic."""
    return RIGHTS.warning(f"{message}. Until then, workers leave finished days out of Kafka")


def _compared(
    check: Check, what: str, needed: set[str], held: Rights | None, fault: Callable[[str], Finding]
) -> Iterator[Finding]:
    if held is None:
        yield check.unchecked(f"Kafka does not say what this user may do with {what}")
    elif lacking := " and ".join(sorted(needed - held)):
        yield fault(f"this user lacks {lacking} on Kafka {what}; grant it")


def _group(inspector: Inspector, group: str) -> Iterator[Finding]:
    rights: Rights | None
    try:
        rights = inspector.group_rights(group)
    except NotPermitted:
        rights = frozenset()
    except TailwatchError as error:
        yield _why_no_answer(inspector, group, error)
        return
    yield from _compared(GROUPS, f"group {group}", {"Read"}, rights, GROUPS.fault)


def _why_no_answer(inspector: Inspector, group: str, error: TailwatchError) -> Finding:
    try:
        offsets = inspector.topic(OFFSETS_TOPIC)
    except NotPermitted:
        return GROUPS.unchecked(
            f"whether group {group} has a coordinator and may be joined shows only when a worker "
            f"joins it; to know sooner, grant Describe on topic {OFFSETS_TOPIC}"
        )
    if offsets is not None:
        if not isinstance(error, Unreachable):
            raise error
        return GROUPS.logged_fault(
            f"group {group} has no coordinator, so no worker can join it; "
            f"bring back the brokers that hold {OFFSETS_TOPIC}"
        )
    setting = "offsets.topic.replication.factor"
    try:
        factor = int(inspector.broker_config().get(setting, 0))
    except NotPermitted:
        factor = 0
    if factor > len(inspector.brokers):
        return GROUPS.logged_fault(
            f"group {group} can get no coordinator, since {setting} is {factor} and the brokers "
            f"number {len(inspector.brokers)}; start more brokers, or lower it"
        )
    doubt = "" if factor else f"; make sure that {setting} is not above the number of brokers"
    return GROUPS.unchecked(f"no group has been joined on this cluster yet{doubt}")
