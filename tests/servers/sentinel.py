"""A primary, a replica, and the sentinels that watch them."""

from contextlib import ExitStack, suppress

import redis

from tests.servers.ports import HOST, free_port
from tests.servers.process import Server
from tests.servers.valkey import Valkey
from tests.waiting import wait_for

SERVICE = "risk"
_QUICK_TO_SYNC = ("--repl-diskless-sync-delay", "0")


class Sentinel(Server):
    ready_line = "+monitor"
    ask = Valkey.ask

    def __init__(self, folder, program, lines):
        super().__init__(folder)
        self.port = free_port()
        self._program = program
        self._file = self.folder / "sentinel.conf"
        self._file.write_text("\n".join([f"bind {HOST}", f"port {self.port}", *lines, ""]))

    def command(self):
        return [self._program, self._file, "--sentinel"]


class SentinelSet:
    """`url` reaches it. `primary` and `replica` follow the failovers that it is asked for.

    `arguments` go to both data servers, and `sentinel_lines` into each sentinel's file.
    """

    def __init__(self, folder, server_class=Valkey, sentinels=3, arguments=(), sentinel_lines=()):
        arguments = (*_QUICK_TO_SYNC, *arguments)
        self.primary = server_class(folder / "first", arguments=arguments)
        follow = ("--replicaof", HOST, str(self.primary.port))
        self.replica = server_class(folder / "second", arguments=(*arguments, *follow))
        lines = [
            f"sentinel monitor {SERVICE} {HOST} {self.primary.port} {sentinels // 2 + 1}",
            f"sentinel down-after-milliseconds {SERVICE} 2000",
            f"sentinel failover-timeout {SERVICE} 5000",
            *sentinel_lines,
        ]
        self.sentinels = [
            Sentinel(folder / f"sentinel-{number}", server_class.program(), lines)
            for number in range(sentinels)
        ]
        addresses = ",".join(f"{HOST}:{sentinel.port}" for sentinel in self.sentinels)
        self.url = f"redis+sentinel://{addresses}/{SERVICE}"

    def __enter__(self):
        with ExitStack() as stack:
            stack.enter_context(self.primary)
            stack.enter_context(self.replica)
            # A sentinel that misses the replica at its start looks again only after 10 s.
            self.wait_for_replica()
            for sentinel in self.sentinels:
                stack.enter_context(sentinel)
            self._running = stack.pop_all()
        return self

    def __exit__(self, *_):
        self._running.close()

    def wait_for_replica(self):
        """Block until the replica has all that the primary has now."""

        def has_caught_up():
            state = self.replica.ask("INFO", "replication")
            return state.get("master_link_status") == "up" and state["slave_repl_offset"] >= written

        written = self.primary.ask("INFO", "replication")["master_repl_offset"]
        wait_for(has_caught_up)

    def cut_replication(self):
        """From now on the replica misses every write, so that a failover loses them."""
        self.wait_for_replica()
        self.replica.ask("CONFIG", "SET", "masteruser", "nobody", "masterauth", "wrong")
        self.primary.ask("CLIENT", "KILL", "TYPE", "replica")

    def fail_over(self):
        """Block until every sentinel names the replica. The old primary may be up or killed.

        One that is up goes on taking writes, until the sentinels demote it some 10 s later.
        """
        wait_for(self._begin_failover)
        wait_for(lambda: all(map(self._names_replica, self.sentinels)))
        self.primary, self.replica = self.replica, self.primary
        self.primary.ask("CONFIG", "SET", "masteruser", "", "masterauth", "")

    def _begin_failover(self):
        # Refused until the sentinel knows the replica, and while a failover is under way.
        with suppress(redis.ResponseError):
            if not self._names_replica(self.sentinels[0]):
                self.sentinels[0].ask("SENTINEL", "FAILOVER", SERVICE)
            return True

    def _names_replica(self, sentinel):
        _, port = sentinel.ask("SENTINEL", "GET-MASTER-ADDR-BY-NAME", SERVICE)
        return int(port) == self.replica.port
