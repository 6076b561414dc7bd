"""Boards as data: which pin does what, how each input is scaled, and which of a part's limits a board meets."""

from .board import Board, Input
from .limits import Limit
from .loader import board_names, load_board
from .part_fit import Fit, fit

__all__ = ["Board", "Fit", "Input", "Limit", "board_names", "fit", "load_board"]
