"""Overcharge on calibrated, emulated Picos whose ADC has the RP2040's faults. Takes the number of seeds, usually 4."""

import sys

from cellwarden.chips import load_part
from cellwarden.cli.output import print_table
from support.calibrating import T_OV_US, BuiltPico
from support.emulated import WHY_NOT, in_fork, waiting_pico
from support.resting import crossings

CASES = (("one cell", "IP3103", [4.275], 0.015), ("top cell of three", "IP3263AA", [3.7, 3.7, 4.25], 0.025))
LOAD = {"vm": 600_000, "vmc": 600_000}  # with a load on, overcharge releases at `ov` itself: there is no hysteresis
STEP_V, STEP_US = 0.001, T_OV_US
REST_US = 200_000
RESTING_S = 600
MOST_CROSSINGS = RESTING_S // 60


def measure(part, seed, limit):
    """The error before calibration, the trip's distance from `ov` after it, and CO's edges while resting there."""
    pico = BuiltPico(part, seed)
    before = pico.uncorrected_error(pico.calibrate())
    assert pico.rig.wait("co", True, 200_000) is not None
    error = -limit - 2 * STEP_V
    pico.set_cell(-1, pico.ov + error - 0.01, **LOAD)
    pico.rig.run(2 * T_OV_US)
    while pico.rig.high["co"] and error < 2 * limit:
        error += STEP_V
        pico.set_cell(-1, pico.ov + error, **LOAD)
        pico.rig.wait("co", False, STEP_US)
    error -= STEP_V  # the delay began a step earlier
    pico.set_cell(-1, pico.ov + error, **LOAD)
    known = len(pico.rig.edges("co"))
    pico.rig.run(REST_US)
    return before, error, len(pico.rig.edges("co")) - known


def main():
    if WHY_NOT:
        sys.exit(WHY_NOT)
    waiting_pico()
    rows, missed = [["", "seed", "read before", "trips at", "limit", "CO edges at rest", "crossings in 10 min"]], False
    for label, part, cells, limit in CASES:
        for seed in range(int(sys.argv[1]) if sys.argv[1:] else 4):
            before, error, edges = in_fork(measure, part, seed, limit)
            crossed = crossings(load_part(part), cells, seed, RESTING_S)
            millivolts = f"{before * 1e3:+.1f} mV", f"{error * 1e3:+.0f} mV", f"±{limit * 1e3:.0f} mV"
            rows.append([label, str(seed), *millivolts, f"{edges} (0)", f"{crossed} ({MOST_CROSSINGS})"])
            missed |= abs(error) > limit or edges > 0 or crossed > MOST_CROSSINGS
            print(*rows[-1], file=sys.stderr)
    print_table(rows)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
