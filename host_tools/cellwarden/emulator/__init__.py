"""An emulated Pico running the official MicroPython image, and a board's circuit around it."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from .image import find_image

if TYPE_CHECKING:
    from .pico import Pico

__all__ = ["boot_pico", "find_image"]


def boot_pico(files: Mapping[str, bytes] | None = None) -> "Pico":
    """A Pico at the moment of power-up, holding `files`: by default the firmware with no settings."""
    image = find_image()
    from ..device.firmware_files import firmware_files
    from .pico import Pico

    return Pico(image, firmware_files("rp2040") if files is None else files)
