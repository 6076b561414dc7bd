"""Draws the bundled boards, and reads their netlists and parts lists off the drawings.

python boards/draw [FOLDER]    writes into FOLDER/NAME; by default beside each board.toml
"""

import csv
import io
import sys
from collections import Counter, defaultdict
from pathlib import Path

from catalogue import CAPACITOR
from circuits import CIRCUITS
from sheet import GROUND, Sheet

from cellwarden.boards import load_board


def check_names(sheets: list[Sheet]) -> None:
    """A net with one pin on the whole board is a misspelt name."""
    pins: Counter[str] = Counter()
    for sheet in sheets:
        nets = sheet.nets()
        pins.update(nets[pin] for component in sheet.components for pin in component.pins)
    if lonely := [net for net, count in pins.items() if count < 2]:
        raise ValueError(f"only one pin is on {', '.join(lonely)}")


def netlist(name: str, sheets: list[Sheet]) -> str:
    lines = [f"* cellwarden {name}. Written by `python boards/draw`; models are in ../models.lib."]
    lines.append("* A test bench supplies the commented parts and sets the parameters in braces.")
    for sheet in sheets:
        lines += ["", f"* Sheet {sheet.number}: {sheet.title}"]
        nets = sheet.nets()
        for each in sheet.components:
            kind, designator = each.kind, each.package + each.unit
            nodes = " ".join(["0" if nets[pin] == GROUND else nets[pin] for pin in each.pins] + ["3V3"] * kind.supply)
            if kind.spice:
                element = designator if designator.startswith(kind.spice) else kind.spice + designator
                lines.append(f"{element} {nodes} {kind.model or each.value.replace('M', 'Meg')}")
            else:
                lines.append(f"* {designator} {nodes} ({each.value})")
    return "\n".join(lines) + "\n"


def parts_list(sheets: list[Sheet]) -> str:
    packages = {each.package: each for sheet in sheets for each in sheet.components}
    alike = defaultdict(list)
    for package, each in packages.items():
        alike[each.kind.prefix, each.kind.description, each.value].append(package)
    text = io.StringIO()
    table = csv.writer(text, lineterminator="\n")
    table.writerow(["quantity", "value", "description", "designators"])
    for (_, description, value), designators in sorted(alike.items()):
        table.writerow([len(designators), value, description, " ".join(designators)])
    if powered := [package for package, each in packages.items() if each.kind.supply]:
        table.writerow([len(powered), "100n", CAPACITOR.description, f"across the supply of {' '.join(powered)}"])
    return text.getvalue()


def main(out: Path) -> None:
    for name, circuit in CIRCUITS.items():
        sheets = circuit(load_board(name))
        check_names(sheets)
        files = {f"schematic-{sheet.number}-{sheet.name}.svg": sheet.svg(name) for sheet in sheets}
        files["parts.csv"] = parts_list(sheets)
        if any(each.kind.spice == "X" for sheet in sheets for each in sheet.components):
            files["netlist.cir"] = netlist(name, sheets)
        (out / name).mkdir(parents=True, exist_ok=True)
        for file, text in files.items():
            (out / name / file).write_text(text, encoding="utf-8", newline="\n")


main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).resolve().parent.parent)
