"""Works out a board's new settings from its old ones and what the owner asks for."""

from dataclasses import dataclass, replace

from ..boards import board_names, fit, load_board
from ..chips import Part, load_part
from ..chips.options import apply
from ..errors import InputError, TargetError
from .choices import Choices
from .firmware_files import PORTS
from .wiring import LONGEST_STRETCHED_US

_USUAL_BOARD = {"rp2": "pico", "esp32": "esp32"}


@dataclass(frozen=True)
class Request:
    """What is None stays as it was. Naming a part drops the options of the one before."""

    part: str | None = None
    settings: tuple[str, ...] = ()
    board: str | None = None
    stretch: float | None = None

    def check(self) -> None:
        """Refuse what can be refused before any board is disturbed."""
        part = load_part(self.part, self.settings) if self.part else None
        board = load_board(self.board) if self.board else None
        if self.stretch is not None and not 1 <= self.stretch <= LONGEST_STRETCHED_US:
            raise InputError(f"--stretch {self.stretch:g}: give a factor from 1 to {LONGEST_STRETCHED_US:,}")
        if part and board:
            self.plan(None, PORTS[board.mcu][0])

    def plan(self, old: Choices | None, platform: str) -> tuple[Choices, list[str]]:
        """The new choices, and warnings about them."""
        if self.part:
            part = load_part(self.part, self.settings)
        elif old:
            part = apply(old.part, self.settings)
        else:
            raise InputError("the board has no part yet; choose one with --part")
        return self.plan_for(part, old, platform)

    def plan_for(self, part: Part, old: Choices | None, platform: str) -> tuple[Choices, list[str]]:
        if platform not in _USUAL_BOARD:
            raise TargetError(f"the board runs MicroPython for {platform}, and cellwarden needs an RP2040 or ESP32")
        board = load_board(self.board or (old.board if old else _USUAL_BOARD[platform]))
        if PORTS[board.mcu][0] != platform:
            raise InputError(
                f"board {board.name} is for an {board.mcu}, and this is an {platform}; choose with --board"
            )
        bundled = board.name in board_names() and load_board(board.name).folder.resolve() == board.folder.resolve()
        choices = Choices(part, board.name if bundled else str(board.folder.resolve()))
        warnings = []
        if old and (old.board == choices.board or not self.board):
            choices = replace(choices, calibration=old.calibration, stretch=old.stretch)
        elif old and old.calibration:
            warnings.append(f"The calibration was for {old.board}, so it is dropped.")
        if self.stretch is not None:
            choices = replace(choices, stretch=self.stretch)
        if choices.stretch != 1 and board.power:
            raise InputError(f"--stretch is for boards with no battery; on {board.name} it would let a short run on")
        found = fit(board, part, choices.calibration)
        if found.refusals:
            raise InputError(" ".join(found.refusals))
        return choices, warnings + found.warnings
