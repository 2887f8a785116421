"""The errors and the warning that desq raises."""


class DesqError(Exception):
    """Base class of every error that bad input causes."""

    __module__ = "desq"


class ArgumentError(DesqError, ValueError):
    """An argument has a value or type that cannot be used."""

    __module__ = "desq"


class DataError(DesqError, ValueError):
    """Sequences, weights, a hierarchy or a file cannot be read or written."""

    __module__ = "desq"


class ExpressionError(DesqError, ValueError):
    """An expression is malformed, too large, or names an unknown item."""

    __module__ = "desq"


class MemoryLimitError(DesqError, MemoryError):
    """A search or its result outgrew the memory limit."""

    __module__ = "desq"


class DesqWarning(UserWarning):
    """The input was accepted, but may not be what was meant."""

    __module__ = "desq"
