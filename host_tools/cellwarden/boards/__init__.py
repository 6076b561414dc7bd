"""Boards as data: which pin does what, how each input is scaled, and which of a part's limits a board meets."""

from .board import Board, Input, ShortPath
from .loader import board_names, load_board

__all__ = ["Board", "Input", "ShortPath", "board_names", "load_board"]
