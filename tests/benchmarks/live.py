"""The live path on the emulated Pico, by the emulator's clock: delays, interrupt time, CPU load and heap.

Each delay is taken at 100 phases, with a noisy ADC, while the main loop collects garbage and the host floods the port;
for the last 50 the host has stopped reading too. Lateness does not depend on a delay's length, so long delays are
cut short and held to the limit of the shortest real one.
"""

import sys
from multiprocessing import get_context
from statistics import mean
from typing import NamedTuple

from cellwarden.chips import load_part
from cellwarden.cli.output import print_table, progress
from support.emulated import DEVICE, Rig, waiting_pico
from support.loads import busy, cpu_load, delays, interrupts_us, pulses_that_trip, quiet_step_us

PHASES = 100
CUT_US = 4000
QUICK_RELEASES = {"t_ov_release": 500, "t_uv_release": 500, "t_oc_release": 500}


class Case(NamedTuple):
    part: str
    delay: str
    delay_us: int
    allowed_us: float
    gate: str
    fault: dict
    recover: dict | None = None
    rest: dict | None = None
    note: str = ""


def short(part, delay_us, fault):
    return Case(part, "t_sc", delay_us, 0.1 * delay_us, "do", fault)


def current(part, delay, gate, fault, recover=None, delay_us=8000):
    return Case(part, delay, delay_us, 0.05 * delay_us, gate, fault, recover)


def slow(part, delay, gate, fault, recover=None):
    return Case(part, delay, CUT_US, 1000, gate, fault, recover)


BALANCING = {"cell1": 4_200_000, "cell2": 4_200_000, "cell3": 3_900_000}
CASES = [
    short("IP3103", 280, {"vi": 120_000, "vm": 3_500_000}),
    short("IP3221DA", 250, {"vm": 700_000}),
    short("IP3263AA", 256, {"vi": 700_000}),
    short("PJP1103ASE", 250, {"vm": 400_000}),
    short("KP00Q03", 32, {"vm": 900_000}),
    current("IP3103", "t_doc2", "do", {"vi": 55_000}),
    current("IP3221DA", "t_coc", "co", {"vm": -250_000}, {"vm": 100_000}),
    current("IP3263AL", "t_doc2", "do", {"vi": 130_000}),
    current("PJP1103ASE", "t_doc1", "do", {"vm": 200_000}, delay_us=10_000),
    current("KP00Q03", "t_doc1", "do", {"vm": 300_000}),
    slow("KP00Q03", "t_ov", "co", {"cell1": 4_400_000}),
    slow("IP3221DA", "t_uv", "do", {"cell2": 2_700_000}, {"vm": -100_000}),
    slow("IP3263AA", "t_ov", "co", {"cell3": 4_400_000}),
    slow("IP3263AA", "t_uv", "do", {"cell1": 2_500_000}),
    slow("IP3263AA", "t_temp", "co", {"temp": 60_000}),
    slow("IP3103", "t_ctl", "do", {"ctl": 1_000_000}),
    # Balancing hides the cells for part of each cycle. The real delay is 1 s, so 5 % is 50 ms.
    Case("IP3263AL", "t_ov", CUT_US, 50_000, "co", {"cell2": 4_400_000}, {"vmc": 400_000}, BALANCING, " in balancing"),
]


def measure_delay(case):
    part = load_part(case.part)
    changed = {name: value for name, value in (QUICK_RELEASES | {"t_balance": 500}).items() if name in part.values}
    rig = Rig(part.with_values(**changed, **{case.delay: case.delay_us}), pins=case.rest, seed=1).start()
    rig.rest |= case.rest or {}
    limit_us, spread_us = case.delay_us + 4 * case.allowed_us, 33_000 if case.rest else 600
    found = delays(busy(rig), case.gate, case.fault, PHASES, limit_us, case.recover, spread_us)
    half = 0 if case.rest else pulses_that_trip(rig, case.fault, case.delay_us / 2, PHASES)
    worst = max(abs(each - case.delay_us) for each in found)
    measured = f"{min(found):.1f} to {max(found):.1f} µs" + ("" if case.rest else f"; {half} half pulses trip")
    if rig.flashed.stop:
        measured = f"the board stopped, with reason {rig.flashed.stop}"
    target = f"{case.delay_us} ± {case.allowed_us:g} µs"
    passed = worst <= case.allowed_us and not half and not rig.flashed.stop
    return [(f"{case.part} {case.delay}{case.note}", measured, target, passed)]


def measure_cost(_):
    rig = Rig("IP3263AA", seed=1).start()
    rig.run(50_000)
    ticks, load, heap = interrupts_us(rig, 1200), cpu_load(rig, 50_000), rig.heap_bytes()
    rig.apply(vi=300_000, cell1=4_400_000, temp=70_000)
    worst = max(interrupts_us(rig, 12))
    rig.apply()
    rig.run(2000)
    step = quiet_step_us(rig)
    rig.evaluate((DEVICE / "baseline.py").read_text())
    plain = mean(interrupts_us(rig, 50))
    return [
        ("mean interrupt, IP3263", f"{mean(ticks):.1f} µs", "35 µs", mean(ticks) <= 35),
        (
            "plain bytecode",
            f"{plain:.0f} µs, {plain / mean(ticks):.1f} times that",
            "8 times",
            plain >= 8 * mean(ticks),
        ),
        ("interrupt that crosses thresholds", f"{worst:.0f} µs", "", True),
        ("kernel step that crosses none", f"{step:.1f} µs", "20 µs", step <= 20),
        ("CPU load with no host", f"{load:.0%}", "50%", load <= 0.5),
        ("heap used", f"{heap / 1024:.1f} KB", "64 KB", heap <= 64 * 1024),
    ]


def measure(case):
    return (measure_delay if case else measure_cost)(case)


def main():
    """Arguments choose cases by part or delay, or by the word "cost"."""
    wanted = set(sys.argv[1:])
    cases = [case for case in (None, *CASES) if not wanted or wanted & ({case.part, case.delay} if case else {"cost"})]
    waiting_pico()
    rows = []
    with get_context("fork").Pool(2, maxtasksperchild=1) as pool, progress("Measuring") as advance:
        for done, found in enumerate(pool.imap(measure, cases), 1):
            rows += found
            advance(done, len(cases))
    table = [[*row[:3], "" if row[3] else "MISSED"] for row in rows]
    print_table([["emulated Pico", "measured", "target", ""], *table])
    return int(not all(row[3] for row in rows))


if __name__ == "__main__":
    sys.exit(main())
