"""Where a delivery may go: public addresses, and the private ones that are allowed."""

import contextlib
import ipaddress
import re
import socket
from collections.abc import Callable, Iterable
from typing import TypeAlias

from monitor.errors import InputError

Address: TypeAlias = ipaddress.IPv4Address | ipaddress.IPv6Address
Resolver: TypeAlias = Callable[[str], Iterable[str]]

_NAT64 = ipaddress.ip_network("64:ff9b::/96")
_HOST_NAME = re.compile(r"[\w.-]*[A-Za-z][\w.-]*")
_WITH_PORT = re.compile(r"(?:\[(.+)\]|([^:]+)):([0-9]{1,5})")


def system_resolver(host: str) -> list[str]:
    try:
        return [str(found[4][0]) for found in socket.getaddrinfo(host, None)]
    except (OSError, ValueError):
        return []


class AllowList:
    """Each entry is a host name, an address or a network, and may end in `:PORT`."""

    def __init__(self, entries: Iterable[str] = (), resolve: Resolver = system_resolver) -> None:
        self.resolve = resolve
        self._entries = [_entry_of(entry) for entry in entries]

    def admits(self, address_text: str, port: int | None) -> bool:
        """May block to look up the allowed names. With no port, any that is allowed will do."""
        if (address := address_of(address_text)) is None:
            return False
        hosts = (host for host, only in self._entries if only in (None, port) or port is None)
        return is_public(address) or any(self._covers(host, address) for host in hosts)

    def _covers(self, host: str, address: Address) -> bool:
        if _HOST_NAME.fullmatch(host):
            return address in map(address_of, self.resolve(host))
        return address in ipaddress.ip_network(host, strict=False)


def address_of(text: str) -> Address | None:
    """An IPv4 address that is wrapped in an IPv6 one is unwrapped."""
    with contextlib.suppress(ValueError):
        address = ipaddress.ip_address(text.partition("%")[0])
        if isinstance(address, ipaddress.IPv4Address):
            return address
        if address in _NAT64:
            return ipaddress.IPv4Address(address.packed[-4:])
        return address.ipv4_mapped or address.sixtofour or address
    return None


def is_public(address: Address) -> bool:
    is_site_local = isinstance(address, ipaddress.IPv6Address) and address.is_site_local
    return address.is_global and not (address.is_multicast or address.is_reserved or is_site_local)


def _entry_of(entry: str) -> tuple[str, int | None]:
    found = _WITH_PORT.fullmatch(entry)
    host, port = (found[1] or found[2], int(found[3])) if found else (entry.strip("[]"), None)
    try:
        if not _HOST_NAME.fullmatch(host):
            ipaddress.ip_network(host, strict=False)
    except ValueError:
        raise InputError(
            f"{entry!r} is not a host, an address or a network like 10.0.0.0/8"
        ) from None
    return host, port
