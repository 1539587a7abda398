"""Warnings that point at the user's own line of code."""

import sys
import warnings


def warn(message: str) -> None:
    """Warn at the first caller outside this package."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("idiograph."):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, stacklevel=level)
