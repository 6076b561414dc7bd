"""Measures a chip's thresholds and delays from its pins, as a bench would, and sets them beside its datasheet."""

from .results import Measurement, Verification
from .running import choose, item_names, verify, verify_live

__all__ = ["Measurement", "Verification", "choose", "item_names", "verify", "verify_live"]
