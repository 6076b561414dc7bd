"""`verify --all` on the unix port, and one whole part live on the emulated Pico, each as a whole process."""

import json
import resource
import subprocess
import sys
import time

from support.emulated import WHY_NOT

LIMIT_S = 30
LIVE_PART = "KP00Q03"  # its delays are the shortest, and the emulator is far slower than real time


def cpu_seconds():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def verify(*flags):
    """The JSON document, the wall time, and both times in words."""
    start, cpu = time.perf_counter(), cpu_seconds()
    done = subprocess.run([sys.executable, "-m", "cellwarden", "verify", *flags, "--json"], stdout=subprocess.PIPE)
    wall = time.perf_counter() - start
    if done.returncode > 1:
        sys.exit(f"verify {' '.join(flags)} failed with status {done.returncode}")
    return json.loads(done.stdout), wall, f"{wall:.1f} s wall, {cpu_seconds() - cpu:.1f} s CPU"


def tally(measurements):
    verdicts = [each["verdict"] for each in measurements]
    return ", ".join(f"{verdicts.count(verdict)} {verdict}" for verdict in ("pass", "fail", "skipped"))


def main():
    document, wall, times = verify("--all", "--target", "unix")
    met = document["passed"] and wall < LIMIT_S
    counts = tally([each for part in document["parts"] for each in part["measurements"]])
    print(f"{len(document['parts'])} parts on the unix port: {counts}; {times}")
    print(f"  target: all pass, in under {LIMIT_S} s  {'met' if met else 'MISSED'}", flush=True)
    if WHY_NOT or "--quick" in sys.argv:
        print(f"{LIVE_PART} live: skipped ({WHY_NOT or '--quick'})")
        return int(not met)
    document, _, times = verify("--part", LIVE_PART, "--live")
    print(f"{LIVE_PART} live on the emulated Pico: {tally(document['measurements'])}; {times}")
    for each in (each for each in document["measurements"] if each["unit"] and each["measured"] is not None):
        numbers = f"typ {each['typ']:<9g} measured {each['measured']:<9g} {each['unit']:2}"
        print(f"  {each['name']:12} {each['condition']:30} {numbers} {each['verdict']}")
    print(f"  target: all pass  {'met' if document['passed'] else 'MISSED'}")
    return int(not (met and document["passed"]))


if __name__ == "__main__":
    sys.exit(main())
