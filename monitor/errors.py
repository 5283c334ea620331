"""Errors that a user is meant to read: what was wrong, where, and what to do."""


class TailwatchError(Exception):
    """A failure that one line explains. Commands exit with 1."""


class InputError(TailwatchError, ValueError):
    """A file, tick or setting that cannot be used. Commands exit with 2."""


class Unreachable(TailwatchError):
    """A server did not answer. The message names its address, never its password."""
