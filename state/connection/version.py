"""The least version of Redis. Alerts are read with ZMSCORE and open ranges, which came with it."""

import contextlib
import re

from monitor.errors import TailwatchError
from state.connection.client import Redis
from state.connection.reports import primaries_reports

LEAST_VERSION = "6.2"


def version_fault(client: Redis) -> str | None:
    """What to tell the user if some primary says that it is too old. Blocks on each."""
    with contextlib.suppress(TailwatchError):  # Only a worker's user must be allowed INFO.
        for report in primaries_reports(client, "server"):
            if _is_too_old(version := str(report.get("redis_version"))):
                return (
                    f"Redis is version {version}, so alerts cannot be read from it or delivered; "
                    f"upgrade it to {LEAST_VERSION} or later"
                )
    return None


def require_least_version(client: Redis) -> None:
    """For a process that delivers alerts. Blocks."""
    if fault := version_fault(client):
        raise TailwatchError(fault)


def _is_too_old(version: str) -> bool:
    """
    >>> [_is_too_old(version) for version in ("6.0.14", "6.2.0", "10.0", "None")]
    [True, False, False, False]
    """
    given, least = ([int(n) for n in re.findall(r"\d+", one)] for one in (version, LEAST_VERSION))
    return bool(given) and given < least
