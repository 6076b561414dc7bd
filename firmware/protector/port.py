"""Chooses the package for this microcontroller. Each has `shutdown` and `hardware`, with the same functions."""

import sys

from .compat import TYPE_CHECKING

if TYPE_CHECKING:
    from .rp2 import shutdown
else:
    shutdown = __import__("protector." + sys.platform + ".shutdown", None, None, ["cut"])


def hardware() -> "object":
    """Imported late, so that boot.py reaches the gates sooner."""
    return __import__("protector." + sys.platform + ".hardware", None, None, ["Hardware"])
