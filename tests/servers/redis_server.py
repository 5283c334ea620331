"""Redis itself, as the system's package manager installs it."""

import shutil

from tests.servers.valkey import Valkey


def why_no_redis_server():
    if shutil.which(RedisServer.program()):
        return None
    return "redis-server is not on PATH (on Debian: apt-get install redis-server)"


class RedisServer(Valkey):
    """Takes the same arguments as Valkey."""

    @staticmethod
    def program():
        return "redis-server"
