"""The boards' figures: overcharge accuracy on simulated boards, and switching times from SPICE."""

import shutil
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from cellwarden.boards import fit, load_board
from cellwarden.chips import load_part
from cellwarden.cli.output import print_table
from cellwarden.units import show
from support import front_end
from support.measuring import BuiltBoard
from support.spice import HIGH, Bench

BOARDS_BUILT = 500


def accuracy():
    pico = load_board("pico")
    for label, part, cells, target in (
        ("one cell", "IP3103", [4.275], 0.015),
        ("top cell of three", "IP3263AA", [3.7, 3.7, 4.25], 0.025),
    ):
        budget = next(row for row in fit(pico, load_part(part)).limits if row.name == "ov")
        yield f"pico overcharge, {label}: budget", budget.after, target, "V"
        worst = max(BuiltBoard(pico, seed).worst_error(cells) for seed in range(BOARDS_BUILT))
        yield f"pico overcharge, {label}: worst of {BOARDS_BUILT} modelled boards", worst, target, "V"


def switching():
    for name in ("pico", "esp32"):
        board = load_board(name)
        yield f"{name} comparator, 5 % past its level", front_end.comparator_seconds(board, 0.78, 0.82), 1e-6, "s"
        yield f"{name} DO pin to no current, 12 A", front_end.do_off_seconds(board, 0.82), 0.5e-6, "s"
        for volts in (5, 28):
            yield f"{name} CO pin to no current, {volts} V", front_end.co_off(board, volts, HIGH)[0], 400e-6, "s"
        running = Bench(board, pins={"CO": HIGH, "DO": HIGH, "SHORT_RESET": HIGH})
        yield f"{name} front end's supply current", -running.at_rest("I(Vrail)", "I(Vsys)").sum(), 0.015, "A"
    esp32 = load_board("esp32")
    for part in map(load_part, ("KP00Q03", "IP3221DA", "IP3263AG")):
        wanted = part.number("t_sc") / 1e6
        seconds = front_end.latch_seconds(esp32, fit(esp32, part).latch_ohms, wanted)
        yield f"esp32 latch, distance from {part.show('t_sc')}", abs(seconds - wanted), wanted / 10, "s"
    for rest in (0, HIGH):
        time, _, gate = front_end.heartbeat(esp32, rest, stop=0.04)
        yield f"esp32 heartbeat stuck at {rest} V to gates off", time[gate > 0.5][-1] - 0.04, 0.055, "s"
    yield "esp32 first heartbeat to gates on", time[gate > 3.5][0] - 0.001, 0.012, "s"


def main():
    figures = list(accuracy())
    if shutil.which("ngspice"):
        figures += switching()
    else:
        print("ngspice is not installed, so the switching times are left out")
    rows = [[name, show(value, unit, 3), show(most, unit, 3)] for name, value, most, unit in figures]
    print_table([["figure", "reached", "at most"], *rows])
    return int(any(value > most for _, value, most, _ in figures))


if __name__ == "__main__":
    sys.exit(main())
