"""What a check finds, and what a starting process does about it."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from consumers import journal
from monitor.errors import InputError, TailwatchError

Level = Literal["ok", "unchecked", "warning", "fault"]


@dataclass(frozen=True)
class Finding:
    check: str
    level: Level
    message: str
    """Unless all is well: what is wrong and, after a semicolon, how to mend it."""
    refusal: type[TailwatchError] | None = None
    """What stops a start. None for a fault that is only logged."""


@dataclass(frozen=True)
class Check:
    """Words the findings of one check."""

    name: str

    def ok(self, message: str) -> Finding:
        return Finding(self.name, "ok", message)

    def unchecked(self, message: str) -> Finding:
        return Finding(self.name, "unchecked", message)

    def warning(self, message: str) -> Finding:
        return Finding(self.name, "warning", message)

    def fault(self, message: str) -> Finding:
        return Finding(self.name, "fault", message, TailwatchError)

    def logged_fault(self, message: str) -> Finding:
        """Stops no start: it may pass, or a worker can do without and loses nothing unseen."""
        return Finding(self.name, "fault", message)

    def refused(self, error: TailwatchError) -> Finding:
        kind = InputError if isinstance(error, InputError) else TailwatchError
        return Finding(self.name, "fault", str(error), kind)

    def broken_off(self, error: Exception) -> Finding:
        """Any error, since a server that only imitates Kafka or Redis may still serve a worker."""
        if isinstance(error, TailwatchError):
            return self.unchecked(str(error))
        return self.unchecked(f"the answer was not understood ({type(error).__name__}: {error})")

    def run(self, findings: Iterable[Finding], all_is_well: str = "") -> Iterator[Finding]:
        """A check that breaks off says so. One that finds nothing says `all_is_well`."""
        is_silent = True
        try:
            for finding in findings:
                is_silent = False
                yield finding
        except Exception as error:
            yield self.broken_off(error)
        else:
            if is_silent and all_is_well:
                yield self.ok(all_is_well)


def raise_refusals(findings: Sequence[Finding]) -> None:
    if refusals := [(one.refusal, one.message) for one in findings if one.refusal]:
        kind = refusals[0][0]
        raise kind(". Also: ".join(message for _, message in refusals))


def enforce(findings: Sequence[Finding]) -> None:
    """Refuse to start, or log whatever is not well."""
    raise_refusals(findings)
    for one in findings:
        if one.level == "unchecked":
            journal.info("unchecked", f"{one.check} not checked: {one.message}", check=one.check)
        elif one.level != "ok":
            journal.warning("check", one.message, check=one.check)
