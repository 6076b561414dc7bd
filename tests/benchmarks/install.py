"""Installs firmware/package.json on a new emulated Pico with mpremote, and times its start from source."""

import sys

from cellwarden.emulator import boot_pico
from support.emulated import WHY_NOT, Rig, over_the_port
from support.logs import ROOT


def main():
    if WHY_NOT:
        sys.exit(WHY_NOT)
    rig = Rig("IP3263AA", boot=lambda files: boot_pico({"cellwarden.cfg": files["cellwarden.cfg"]}))
    rig.run(400_000)
    arguments = ("connect", "PORT", "mip", "install", ROOT / "firmware" / "package.json")
    done = over_the_port(rig.pico, *arguments, program=(sys.executable, "-m", "mpremote"))
    if done.status or rig.edges():
        sys.exit(f"mpremote failed, or a gate moved: {done.out[-500:]}{done.err}{rig.edges()}")
    rig.pico.power_cycle()
    start_us = rig.wait("do", True, 10_000_000)
    if start_us is None:
        sys.exit(f"it does not start: {rig.usb.take()}")
    rig.apply(vi=700_000)
    short_us = rig.wait("do", False, 1000)
    print(f"emulated Pico: DO on {start_us / 1e6:.2f} s after power-up; a 256 µs short takes {short_us:.1f} µs")
    return int(abs(short_us - 256) > 25.6)


if __name__ == "__main__":
    sys.exit(main())
