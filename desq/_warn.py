"""Warnings that point at the user's own line."""

import inspect
import warnings

from desq._errors import DesqWarning


def warn(message: str) -> None:
    """Issues a DesqWarning in the name of the first caller outside this package."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith("desq."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, DesqWarning, stacklevel=level)
