"""What the brokers' view of a partition means for a worker, in words that say what to do."""

from collections.abc import Mapping

from consumers.kafka.interface import PartitionState
from state.workers import Fault

_REPLICAS_ADVICE = "Bring the brokers with its other replicas back, or lower min.insync.replicas"


def fault_in(topic: str, partition: int, state: PartitionState, is_stuck: bool) -> Fault | None:
    """`is_stuck` says that a write which may be to this partition has not been confirmed."""
    name = f"topic {topic} partition {partition}"
    if state.end is None:
        return Fault("no_leader", f"{name} has no leader. Bring a broker with a replica of it back")
    # Not every user may read the setting. Then only a write shows that too few are left.
    least = state.min_in_sync or (state.replicas if is_stuck else 0)
    if state.in_sync < min(least, state.replicas):
        return Fault(
            "too_few_replicas",
            f"{name} has too few in-sync replicas to take writes ({state.in_sync} of"
            f" {state.replicas}). {_REPLICAS_ADVICE}",
        )
    return None


def fault_in_outputs(states: Mapping[str, Mapping[int, PartitionState]]) -> Fault | None:
    """Why a flush may not have ended."""
    faults = (
        fault_in(topic, partition, state, is_stuck=True)
        for topic, partitions in states.items()
        for partition, state in partitions.items()
    )
    if fault := next(filter(None, faults), None):
        return Fault(fault.cause, f"outputs cannot be written: {fault.message}")
    return None


def unconfirmed(what: str) -> Fault:
    return Fault(
        "unread",
        f"Kafka answers, but does not confirm writes to {what}. See the brokers' logs, and check"
        " that min.insync.replicas is not above the number of replicas",
    )


def open_transaction(topic: str, partition: int, offset: int) -> Fault:
    return Fault(
        "open_transaction",
        f"topic {topic} partition {partition} is held up at offset {offset} by an open"
        " transaction. Have its producer commit or abort it;"
        " `kafka-transactions.sh describe-producers` names it",
    )


def lagging(seconds: float) -> Fault:
    return Fault(
        "lagging",
        f"the worker has fallen more than {seconds:g} s behind a live feed, so alerts come that"
        " late. Start more workers, up to one for each partition, or choose a cheaper model",
    )
