"""Parts and their rules: part (numbers) → rules → table."""

from .catalogue import all_families, load_part, part_names
from .conditions import PINS, Pins
from .part import Part
from .rules import Rules, State

__all__ = ["PINS", "Part", "Pins", "Rules", "State", "all_families", "load_part", "part_names"]
