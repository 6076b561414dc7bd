"""Writes a chip file for a user to edit: the worked example, or any part's numbers."""

from pathlib import Path

from ..errors import InputError
from .chip_file import FORMAT
from .describe import amps_words
from .part import Part

EXAMPLE = Path(__file__).parents[1] / "examples" / "my-chip.toml"


def _entry(part: Part, name: str) -> str:
    value = f'"{part.show(name)}"'
    if limits := part.limits(name):
        low, high = (part.show(name, limit) for limit in limits)
        value = f'{{ min = "{low}", typ = {value}, max = "{high}" }}'
    amps = amps_words(part, name)
    return f"{name} = {value}" + (f"  # {amps}" if amps else "")


def chip_text(part: Part) -> str:
    """It has no `name`, so that an edited copy is called after its file and not after `part`."""
    lines = [
        f"# The numbers of {part.name}, with its limits at 25 °C. Put your chip's in their place.",
        f"format = {FORMAT}",
        f'family = "{part.family.name}"',
        "",
        "[values]",
        *(_entry(part, name) for name in part.values),
    ]
    return "\n".join(lines) + "\n"


def save(path: Path, part: Part | None) -> None:
    """Without a part, the worked example. A file that differs is never replaced."""
    if path.suffix.lower() != ".toml":
        raise InputError(f"--save {path}: a chip file's name ends in .toml")
    data = chip_text(part).encode() if part else EXAMPLE.read_bytes()
    if path.exists() and path.read_bytes() != data:
        raise InputError(f"--save {path}: this file exists and differs; move it, or choose another name")
    path.write_bytes(data)
