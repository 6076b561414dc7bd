"""Timed experiments on the front end, shared by the SPICE tests and the benchmark that prints their figures."""

from support.spice import HIGH, Bench, last_above, step

SHUNT = 0.065
CUT_AMPS = 0.1


def short_bench(board, threshold, sense, source=None, pins=None, **more):
    """A pack whose load steps at 5 µs to put about `sense` volts on the shunt, with the comparator at `threshold`."""
    ohms = SHUNT * (11.1 / sense - 1) - 0.08  # the FETs and the fuse are the rest
    wiring = f"Vclose close 0 {source or step(0, 1, 5e-6)}\nBload VDD PACK_N I = V(close) * V(VDD, PACK_N) / {ohms}"
    usual = {"CO": HIGH, "DO": HIGH, "SHORT_RESET": HIGH, "SHORT_LEVEL": board.inputs["shunt_wide"].to_pin(threshold)}
    return Bench(board, wiring, usual | (pins or {}), shunt=SHUNT, **more)


def comparator_seconds(board, threshold, sense):
    """From the start of a short to the comparator's edge."""
    output = "V(SHORT)" if board.mcu == "rp2040" else "V(OVER)"
    time, out = short_bench(board, threshold, sense).run("tran 10n 10u", output)
    return last_above(time, -out, -HIGH / 2) - 5e-6


def do_off_seconds(board, sense, pump=0):
    """From the DO pin's fall to the end of the current."""
    pins = {"DO": step(HIGH, 0, 1e-6), "PUMP": pump}
    bench = short_bench(board, 1.3, sense, source="1", pins=pins)
    time, volts = bench.run("tran 10n 6u", "V(VI)")
    return last_above(time, volts / SHUNT, CUT_AMPS) - 1e-6


def latch_seconds(board, ohms, expected):
    """From the start of a short to the end of the current, with no help from the processor."""
    pins = {"SHORT_RESET": step(HIGH, 0, 1e-6)}
    bench = short_bench(board, 0.5, 0.9, delay=ohms, pins=pins)
    time, volts = bench.run(f"tran {expected / 200} {expected * 1.3 + 1e-5}", "V(VI)")
    return last_above(time[time > 6e-6], volts[time > 6e-6] / SHUNT, CUT_AMPS) - 5e-6


def charger(volts, amps=1.0):
    """A supply across the pack terminals, with a current limit."""
    return f"Vcharge charge VDD 0\nBcharger PACK_N charge I = {amps} * tanh(10 * ({volts} - V(charge, PACK_N)))"


def co_off(board, volts, pump=0):
    """Drops the CO pin during a 1 A charge. Returns the seconds until the current ends, what is left, and VM."""
    pins = {"CO": step(HIGH, 0, 1e-5), "DO": HIGH, "PUMP": pump}
    bench = Bench(board, charger(volts), pins, cells=(4.2,))
    time, amps, vm = bench.run("tran 2u 2m", "I(Vcharge)", "V(PACK_N)")
    return last_above(time, amps, 0.01) - 1e-5, amps[-1], vm[-1]


def heartbeat(board, rest, stop=0.04, edges_apart=1e-3):
    """Toggles the heartbeat until `stop`, then leaves it at `rest`. Returns time and both FETs' gate drive."""
    beat = f"Vbeat beat 0 pulse(0 {HIGH} {edges_apart} 1u 1u {edges_apart} {2 * edges_apart})"
    wiring = f"{beat}\nBbeat HEARTBEAT 0 V = time < {stop} ? V(beat) : {rest}"
    pins = {"CO": HIGH, "DO": HIGH, "SHORT_RESET": HIGH}
    bench = Bench(board, wiring, pins, alive=False)
    return bench.run(f"tran 0.2m {stop + 0.08}", "V(CO_GATE,PACK_N)", "V(DO_GATE,VI)")
