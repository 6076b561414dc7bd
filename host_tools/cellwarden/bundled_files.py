"""Where the firmware and the boards are: inside the wheel, or in a checkout beside the package."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_ROOT = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parent.parent

BOARDS = _ROOT / "boards"
FIRMWARE = _ROOT / "firmware"
