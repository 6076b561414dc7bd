"""`cellwarden parts`: what can be chosen, and what one part does."""

from pathlib import Path
from typing import Annotated

import typer

from ...chips import Part, all_families, describe, load_part
from ...chips.family import Family
from ...errors import InputError
from .. import options
from ..output import print_json, print_table

_LEVELS = ("ov", "ov_release", "uv", "uv_release", "doc1", "doc2", "sc", "coc")


def _print_family(family: Family, parts: list[Part]) -> None:
    """The main levels, and whatever else tells its parts apart."""
    differing = [name for name in family.settings if len({part.values.get(name) for part in parts}) > 1]
    columns = [name for name in _LEVELS if name in parts[0].values]
    columns += [name for name in differing if name in ("t_uv", "t_doc1") or not family.settings[name].unit]
    rows = [
        [part.name, *(describe.value_words(part, name) if name in part.values else "" for name in columns)]
        for part in parts
    ]
    print(f"{family.name}: {family.summary}")
    print_table([["part", *columns], *rows], "  ")
    print()


def _limit_words(part: Part, name: str, wide: bool) -> str:
    limits = part.limits(name, wide)
    if limits is None or (wide and limits == part.limits(name)):
        return ""
    return " to ".join(part.show(name, limit) for limit in limits)


def _print_part(part: Part) -> None:
    family = part.family
    about = family.summary if part.own_limits is None else f"from a chip file, with the rules of {family.name}"
    print(f"{part.name}{f' at its {part.corner} corner' if part.corner else ''}: {about}\n")
    rows = [["setting", "value", "limits", "from -40 to 85 °C", "--set takes"]]
    for name in part.values:
        limits = (_limit_words(part, name, wide) for wide in (False, True))
        rows.append([name, describe.value_words(part, name), *limits, describe.legal_words(part, name)])
    filled = [index for index, column in enumerate(zip(*rows[1:], strict=True)) if any(column)]
    print_table([[row[index] for index in filled] for row in rows], "  ")
    if part.corner and part.without_limits:
        print(f"\nThese stay typical, as the sheet gives them no limits: {', '.join(part.without_limits)}.")
    print()
    for state in part.rules.states:
        words = describe.state_words(state, part.rules)
        print(state.name + (f": turns off {words['off']}" if state.off else ""))
        print_table([["begins", words["trips"]], ["ends", words["releases"]]], "  ")


def _families(name: str | None) -> list[Family]:
    """All of them, or the one that `name` means if it is not a part's name too."""
    return [
        family
        for family in all_families().values()
        if name is None or (name.strip().upper() == family.name.upper() and family.name not in family.parts)
    ]


def _save(path: Path, part: Part | None, as_json: bool) -> None:
    from ...chips import template

    template.save(path, part)
    if as_json:
        print_json({"saved": str(path)})
    else:
        print(f"Wrote {path}. Put your chip's numbers in it, then read them back with: cellwarden parts {path}")


def command(
    name: Annotated[
        str | None,
        typer.Argument(
            metavar="[PART]", help="A part, a family or a chip file.", autocompletion=options.PART.autocompletion
        ),
    ] = None,
    part_option: options.OptionalPart = None,
    settings: options.Settings = None,
    corner: options.Corner = None,
    save: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write the part as a chip file to edit; with no part, the worked example."),
    ] = None,
    as_json: options.Json = False,
) -> None:
    """List the parts, or show one part's values, limits, settings and states.

    Example: cellwarden parts IP3103 --set ov=4.2V --corner early
    """
    if name is not None and part_option is not None:
        raise InputError(f"name one part: either {name} or --part {part_option}")
    if save and corner is not None:
        raise InputError("--corner does not go with --save: a chip file holds the limits of both corners")
    name = part_option if name is None else name
    families = _families(name)
    if name is not None and (save or not families):
        part = load_part(min(families[0].parts) if families else name, settings, corner)
        if save:
            _save(save, part, as_json)
        elif as_json:
            print_json(describe.details(part))
        else:
            _print_part(part)
        return
    if settings or corner is not None:
        example = f"cellwarden parts {min(families[0].parts)} ..."
        raise InputError(f"{'--set' if settings else '--corner'} needs one part: {example}")
    if save:
        _save(save, None, as_json)
        return
    listed = [(family, [load_part(each) for each in sorted(family.parts)]) for family in families]
    if as_json:
        print_json({"parts": [describe.summary(part) for _, parts in listed for part in parts]})
        return
    for family, parts in listed:
        _print_family(family, parts)
    print("`cellwarden parts PART` shows a part's delays, limits, settings and states.")
