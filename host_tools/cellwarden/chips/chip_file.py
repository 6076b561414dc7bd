"""A user's own chip: one of the families, with other numbers. docs/own-chip.md is the reference."""

import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..errors import InputError, either, suggest
from ..textfile import read_text
from .catalogue import all_families
from .family import REQUIRED, Family
from .options import check_sense, complete
from .part import Part
from .settings import Value

FORMAT = 1
_LONGEST_NAME = 40
_PLAIN_SPACES = str.maketrans("\u00a0\u2009\u202f", "   ")  # text pasted from a datasheet or a web page has these
_KEYS = ("format", "name", "family", "values")
_ENTRY_KEYS = ("min", "typ", "max")
# Protections that a chip has only if its file gives them, each with the settings that go together.
_OPTIONAL = (("doc2", "t_doc2"), *((limit, f"{limit}_release") for limit in ("otc", "utc", "otd", "utd")))


def _refuse_unknown(table: Mapping[str, Any], known: Any, where: str) -> None:
    for key in table:
        if key not in known:
            raise InputError(f"{where}unknown key {key!r}. {suggest(key, known)}")


def _family(name: object) -> Family:
    families = {name.upper(): family for name, family in all_families().items()}
    if not isinstance(name, str) or name.strip().upper() not in families:
        found = "family is missing" if name is None else f"there is no family {name!r}"
        raise InputError(f"{found}; choose from {either(all_families())}")
    return families[name.strip().upper()]


def _entry(
    family: Family, given: Mapping[str, Value | None], name: str, entry: object
) -> tuple[Value, tuple[int, int] | None]:
    setting = family.settings[name]
    fields = entry if isinstance(entry, dict) else {"typ": entry}
    _refuse_unknown(fields, _ENTRY_KEYS, "")
    if set(fields) != {"typ"} and (set(fields) != set(_ENTRY_KEYS) or not setting.unit):
        raise InputError("give one value, or all of min, typ and max for a number")
    read = {key: family.read(name, str(text), given) for key, text in fields.items()}
    if len(read) == 1:
        return read["typ"], None
    low, high = sorted((int(read["min"]), int(read["max"])))  # sheets order negative levels either way
    if not low <= int(read["typ"]) <= high:
        raise InputError("typ is not between min and max")
    return read["typ"], (low, high)


def parse_chip(document: Mapping[str, Any], default_name: str) -> Part:
    version = document.get("format", FORMAT)
    if type(version) is not int:
        raise InputError(f"format must be a whole number, written format = {FORMAT}")
    if version != FORMAT:  # before the keys, which a later format may have changed
        raise InputError(f"format {version} is not one that this version reads ({FORMAT}); update cellwarden")
    for key in document:
        if any(key in family.settings for family in all_families().values()):
            raise InputError(f"{key} belongs below a line [values]")
    _refuse_unknown(document, _KEYS, "")
    family = _family(document.get("family"))
    name, entries = document.get("name", default_name), document.get("values", {})
    if not isinstance(name, str) or not 0 < len(name.strip()) <= _LONGEST_NAME:
        raise InputError(f"name must be text of 1 to {_LONGEST_NAME} characters")
    if hidden := [character for character in name if not character.isprintable()]:
        raise InputError(f"name must be one line of text; remove the invisible character U+{ord(hidden[0]):04X}")
    if not isinstance(entries, dict):
        raise InputError("values must be a table, written [values]")
    _refuse_unknown(entries, family.settings, "[values]: ")
    groups = [group for group in _OPTIONAL if group[0] in family.settings]
    needed = [*REQUIRED, *(key for group in groups if entries.keys() & group for key in group)]
    if missing := [key for key in needed if key not in entries]:
        raise InputError(f"[values] lacks {', '.join(missing)}")

    row = next(iter(family.parts.values()))
    given: dict[str, Value | None] = {**row, **{key: None for group in groups for key in group}}
    limits = {}
    for key in sorted(entries, key=lambda key: key != "ron"):  # currents need it
        try:
            given[key], limit = _entry(family, given, key, entries[key])
        except InputError as error:
            raise InputError(f"[values] {key}: {error}") from None
        if limit:
            limits[key] = limit
    part = Part(name.strip(), family, complete(family, given), limits)
    for key in entries:
        if key not in part.typical and given[key] != "off" and (needs := family.settings[key].needs):
            raise InputError(f'[values] {key} applies only with {needs[0]} = "{needs[1]}"')
    check_sense(part)
    return part


def read_chip_file(path: Path) -> Part:
    text = read_text(path).translate(_PLAIN_SPACES)
    try:
        return parse_chip(tomllib.loads(text), path.stem[:_LONGEST_NAME])
    except tomllib.TOMLDecodeError as error:
        raise InputError(f'{path}: {error}. Write each value in plain quotes, once: ov = "4.25 V"') from None
    except (InputError, ValueError, RecursionError) as error:
        raise InputError(f"{path}: {error}") from None
