"""Errors that a user is meant to read: what was wrong, where, and what to do."""


class TailwatchError(Exception):
    """The base of Tailwatch's own errors: a failure that one line explains.

    The message says what was wrong, where, and what to do. Commands print it and exit with 1.

    Examples
    --------
    >>> import tailwatch
    >>> try:
    ...     tailwatch.Model(levels=[])
    ... except tailwatch.TailwatchError as error:
    ...     print(error)
    levels: give between 1 and 8 levels
    """


class InputError(TailwatchError, ValueError):
    """A file, tick or setting that cannot be used.

    It is both a `TailwatchError` and a `ValueError`. The call that raises it changes nothing, so
    you can correct the input and go on. Commands exit with 2.

    Examples
    --------
    >>> import tailwatch
    >>> try:
    ...     tailwatch.backtests.kupiec([0.01], [0.02], level=99)
    ... except tailwatch.InputError as error:
    ...     print(error)
    level 99 is not a confidence from 0.5 to 0.999999, such as 0.99
    """


class Unreachable(TailwatchError):
    """A server did not answer. The message names its address, never its password."""


NUMERICAL_ERRORS = ArithmeticError, ValueError, LookupError, RuntimeError
"""What NumPy, SciPy and scikit-learn raise on numbers that they cannot work with."""
