"""Speed and size of `check` and `pick` on long logs, each as a whole process on the default target."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

MILLION = 1_000_000
CSV_MODULE = """
import csv, sys
with open(sys.argv[1], newline="") as file:
    rows = csv.reader(file)
    next(rows)
    table = [[float(cell) for cell in row] for row in rows]
"""
# Written by another process, since a child's peak memory starts from its parent's.
WRITER = """
import sys
import numpy as np
import polars as pl
path, rows, load = sys.argv[1], int(sys.argv[2]), sys.argv[3]
random = np.random.default_rng(1)
with open(path, "wb") as file:
    for start in range(0, rows, 500_000):
        t = np.arange(start, start + 500_000) * 0.01
        amps = np.where(t % 2 < 0.5, -4.0, 0.0) if load == "pulses" else -0.8 + 1.5 * np.sin(t / 30)
        amps += random.normal(0, 0.005, len(t))
        volts = 4.15 - 1.3 * t / (rows * 0.01) + 0.03 * amps + random.normal(0, 0.0005, len(t))
        table = {"Time (s)": t, "Voltage (V)": volts, "Current (A)": amps, "Temperature (C)": 25 + np.sin(t / 900)}
        pl.DataFrame(table).write_csv(file, include_header=not start, float_precision=4)
"""


def measure(*arguments, repeats=3):
    """The best wall time in seconds, and the peak memory in MB."""
    times, peak = [], 0
    for _ in range(repeats):
        start = time.perf_counter()
        process = subprocess.Popen(
            [sys.executable, *map(str, arguments)], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        )
        _, status, usage = os.wait4(process.pid, 0)
        times.append(time.perf_counter() - start)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode > 1:
            sys.exit(f"failed with status {process.returncode}: {arguments}")
        peak = max(peak, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3))
    return min(times), peak


def main():
    lines, missed = [], False

    def row(name, seconds, megabytes, limit=None):
        nonlocal missed
        met = limit is None or (seconds <= limit and megabytes < 1000)
        missed |= not met
        target = "" if limit is None else f"at most {limit:5.2f} s, under 1 GB  {'met' if met else 'MISSED'}"
        lines.append(f"{name:46} {seconds:6.2f} s {megabytes:5.0f} MB  {target}")
        return seconds

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "log.csv")
        check = ("-m", "cellwarden", "check", path, "--part", "KP00Q03")
        for load, outcome in (("waves", "no trip"), ("pulses", "trips at each pulse")):
            subprocess.run([sys.executable, "-c", WRITER, path, str(MILLION), load], check=True)
            plain = row(f"csv module, 1 million rows of {load}", *measure("-c", CSV_MODULE, path))
            once = row(f"check, {outcome}", *measure(*check), plain)
            row("pick, 59 parts", *measure("-m", "cellwarden", "pick", path, "--sense", "20mohm"), 5 * once)
            subprocess.run([sys.executable, "-c", WRITER, path, str(10 * MILLION), load], check=True)
            row("check, 10 million rows", *measure(*check, repeats=1), 12 * once)
    print("\n".join(lines))
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
