"""How long `cellwarden parts` takes as a whole process: the median of 21 runs."""

import subprocess
import sys
from statistics import median
from timeit import repeat

LIMIT_S = 0.3


def main():
    command = [sys.executable, "-m", "cellwarden", "parts"]
    took = median(repeat(lambda: subprocess.check_output(command), repeat=21, number=1))
    print(f"cellwarden parts: {took:.3f} s; the target is under {LIMIT_S} s")
    return int(took >= LIMIT_S)


if __name__ == "__main__":
    sys.exit(main())
