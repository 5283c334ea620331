"""The log. Each line has an event's name and its figures, beside a sentence for people."""

import logging
import sys
import time

import msgspec

from monitor.times import format_time

_log = logging.getLogger("tailwatch")


def info(event: str, message: str, **figures: object) -> None:
    _log.info("%s", message, extra={"figures": {"event": event, **figures}})


def warning(event: str, message: str, **figures: object) -> None:
    _log.warning("%s", message, extra={"figures": {"event": event, **figures}})


def error(event: str, message: str, **figures: object) -> None:
    _log.error("%s", message, extra={"figures": {"event": event, **figures}})


class Occasionally:
    """True at most once a minute, so that a steady fault does not flood the log."""

    def __init__(self) -> None:
        self._next = 0.0

    def __call__(self) -> bool:
        if is_due := time.monotonic() >= self._next:
            self._next = time.monotonic() + 60
        return is_due


class _Formatter(logging.Formatter):
    def __init__(self, as_json: bool) -> None:
        super().__init__()
        self.as_json = as_json

    def format(self, record: logging.LogRecord) -> str:
        when = format_time(int(record.created * 1000) * 1000)
        level = record.levelname.lower()
        if not self.as_json:
            return f"{when} {level} {record.getMessage()}"
        line = {"time": when, "level": level, "message": record.getMessage()}
        return msgspec.json.encode(line | getattr(record, "figures", {})).decode()


_formatter = _Formatter(as_json=False)
_handler = logging.StreamHandler()
_handler.setFormatter(_formatter)


def log_to_standard_error(*, as_json: bool) -> None:
    _formatter.as_json = as_json
    _handler.stream = sys.stderr  # It may have been replaced since this module was imported.
    _log.addHandler(_handler)
    _log.setLevel(logging.INFO)


def is_json() -> bool:
    return _formatter.as_json
