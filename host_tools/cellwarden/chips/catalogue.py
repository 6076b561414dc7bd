"""Finds parts by name."""

import importlib
import pkgutil
from functools import cache
from pathlib import Path

from ..errors import InputError, either, nearest
from . import families as family_modules
from .family import Family
from .options import Settings, apply, complete
from .part import Part


@cache
def all_families() -> dict[str, Family]:
    modules = pkgutil.iter_modules(family_modules.__path__, f"{family_modules.__name__}.")
    found: list[Family] = [importlib.import_module(module.name).FAMILY for module in modules]
    return {family.name: family for family in found}


@cache
def _listed() -> dict[str, Part]:
    return {
        name.upper(): Part(name, family, complete(family, row))
        for family in all_families().values()
        for name, row in sorted(family.parts.items())
    }


def part_names() -> list[str]:
    return [part.name for part in _listed().values()]


def _find(name: str) -> Part:
    if name.strip().lower().endswith(".toml"):
        from .chip_file import read_chip_file

        return read_chip_file(Path(name.strip()))
    wanted = name.strip().upper()
    if wanted in _listed():
        return _listed()[wanted]
    names = part_names()
    close = [each for each in names if wanted and each.upper().startswith(wanted)][:3] or nearest(wanted, names)
    hint = f" Did you mean {either(close)}?" if close else ""
    raise InputError(f"there is no part {name!r}.{hint} `cellwarden parts` lists them all.")


def load_part(name: str | Path, settings: Settings | None = None, corner: str | None = None) -> Part:
    """A listed part in any letter case, or a chip file, with its settings applied."""
    part = _find(str(name))
    if settings:
        part = apply(part, settings)
    return part.at_corner(corner) if corner is not None else part
