"""Reaching one Redis, a Sentinel set or a cluster, and saying in one line when that fails."""

from state.connection.client import Redis
from state.connection.eviction import eviction_policy
from state.connection.failures import explained
from state.connection.opening import connect

__all__ = ["Redis", "connect", "eviction_policy", "explained"]
