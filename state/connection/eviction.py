"""Whether Redis may throw our keys away when it is full."""

from state.connection.client import Redis
from state.connection.reports import primaries_reports


def eviction_policy(client: Redis) -> str | None:
    """The policy of any primary that may evict keys which have no TTL. Blocks on each."""
    for memory in primaries_reports(client, "memory"):
        policy = str(memory.get("maxmemory_policy"))
        if memory.get("maxmemory") and policy.startswith("allkeys-"):
            return policy
    return None


def eviction_fault(client: Redis) -> str | None:
    """What to tell the user of such a policy."""
    return (policy := eviction_policy(client)) and (
        f"Redis may evict the state, since its maxmemory-policy is {policy}; set it to noeviction"
    )


def hides_eviction(client: Redis) -> bool:
    """Whether some primary says too little to rule it out, as some hosted ones do."""
    return any(
        "maxmemory_policy" not in memory
        or ("maxmemory" not in memory and str(memory["maxmemory_policy"]).startswith("allkeys-"))
        for memory in primaries_reports(client, "memory")
    )
