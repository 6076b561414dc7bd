"""Installs the firmware on a new emulated Pico, with `flash` and with mip, and times its start from power-up."""

import sys
from multiprocessing import get_context

from cellwarden.cli.output import print_table
from cellwarden.emulator import boot_pico
from support.emulated import CELLWARDEN, WHY_NOT, Rig, over_the_port
from support.logs import ROOT

PART, T_SC_US = "IP3263AA", 256
MPREMOTE = (sys.executable, "-m", "mpremote")
WAYS = {
    "flash": (CELLWARDEN, "flash", "--part", PART, "--target", "PORT"),
    "mip": (MPREMOTE, "connect", "PORT", "mip", "install", ROOT / "firmware" / "package.json"),
}


def measure(way):
    """mip installs no settings, so its Pico has them already."""
    kept = ["cellwarden.cfg"] * (way == "mip")
    rig = Rig(PART, boot=lambda files: boot_pico({name: files[name] for name in kept}))
    rig.run(400_000)
    program, *arguments = WAYS[way]
    done = over_the_port(rig.pico, *arguments, program=program)
    assert done.status == 0, done
    rig.pico.power_cycle()
    start_us = rig.wait("do", True, 20_000_000)
    assert start_us, rig.usb.take()
    rig.apply(vi=700_000)
    return start_us, rig.wait("do", False, 1000)


def main():
    if WHY_NOT:
        sys.exit(WHY_NOT)
    with get_context("fork").Pool(2) as pool:
        found = dict(zip(WAYS, pool.map(measure, WAYS), strict=True))
    rows = [[way, f"{start_us / 1e6:.2f} s", f"{short_us:.1f} µs"] for way, (start_us, short_us) in found.items()]
    print_table([["emulated Pico", "power-up to DO on", f"a short of {T_SC_US} µs"], *rows])
    return int(any(abs(short_us - T_SC_US) > 0.1 * T_SC_US for _, short_us in found.values()))


if __name__ == "__main__":
    sys.exit(main())
