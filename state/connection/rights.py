"""The commands that Tailwatch sends to Redis, and which of them this user may not."""

from collections.abc import Iterable
from typing import Any

import redis

from state.connection.client import Redis
from state.connection.failures import explained
from state.keys import alerting_keys, partition_keys, setup_key

# Each with arguments of the right number. {setup} and the like stand for keys.
WORKER_COMMANDS = (
    "ping",
    "info",
    "get {setup}",
    "set {setup} v",
    "eval s 0",
    "evalsha s 0",
    "script|load s",
    "hget {state} f",
    "hmget {state} f",
    "hgetall {state}",
    "hscan {state} 0",
    "hlen {state}",
    "hset {state} f v",
    "hsetnx {state} f v",
    "hincrby {state} f 1",
    "hdel {state} f",
    "xadd {log} * f v",
)
_LOG_COMMANDS = ("xrange {log} - +", "xrevrange {log} + -", "xlen {log}")
_SHARED_COMMANDS = (
    *_LOG_COMMANDS,
    "hexists {alerting} f",
    "unlink {alerting}",
    "zadd {alerting} 0 m",
    "zremrangebyrank {alerting} 0 0",
)
SERVE_COMMANDS = (
    *_SHARED_COMMANDS,
    "time",
    "hkeys {alerting}",
    "zrem {alerting} m",
    "zscore {alerting} m",
    "zmscore {alerting} m",
    "zrangebyscore {alerting} 0 0",
    "zremrangebyscore {alerting} 0 0",
)
STATE_COMMANDS = (*_SHARED_COMMANDS, "scan 0", "zrange {alerting} 0 0")
CLUSTER_COMMANDS = ("cluster|slots", "command", "asking")

# ACL DRYRUN would need an administrator's rights.
_DENIED = """
if not pcall(redis.acl_check_cmd, 'ping') then return -1 end
local denied = {}
for _, call in ipairs(ARGV) do
  local words = {}
  for word in string.gmatch(call, '[^ |]+') do words[#words + 1] = word end
  -- It raises for a command that the server does not have.
  local is_known, is_allowed = pcall(redis.acl_check_cmd, unpack(words))
  if not (is_known and is_allowed) then denied[#denied + 1] = string.match(call, '%S+') end
end
return denied
"""


def denied_commands(client: Redis, namespace: str, commands: Iterable[str]) -> list[str] | None:
    """Their names; None if it cannot say, as before Redis 7. Runs none. Blocks on each node."""
    partition = partition_keys(namespace, 0)
    keys = {
        "setup": setup_key(namespace),
        "state": partition.progress,
        "log": partition.alerts,
        "alerting": alerting_keys(namespace).subscriptions,
    }
    calls = [command.format_map(keys) for command in commands]
    with explained(client):
        try:
            answers: list[Any] = [one.eval(_DENIED, 0, *calls) for one in _primaries(client)]
        except redis.exceptions.NoPermissionError:
            return ["eval"]
    if -1 in answers:
        return None
    return sorted({name.decode() for answer in answers for name in answer})


def _primaries(client: Redis) -> list[redis.Redis]:
    """Each node of a cluster has users of its own."""
    if isinstance(client, redis.RedisCluster):
        return [client.get_redis_connection(node) for node in client.get_primaries()]  # type: ignore[no-untyped-call]
    return [client]
