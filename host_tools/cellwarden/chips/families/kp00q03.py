"""KP00Q03: one cell, 65 mΩ FETs inside, sleep and a die temperature limit."""

from .. import common
from ..conditions import CO_ON, DO_ON, TEMP, VM, latched
from ..family import Circuit, Family
from ..rules import BOTH, Rules, State, names
from ..settings import Values, celsius, fixed, ms, mv, within, words

_SETTINGS = {
    "ron": fixed("µΩ", 65_000),
    "ov": fixed("V", mv(4300), within(mv(50))),
    "ov_release": fixed("V", mv(4100), within(mv(50))),
    "uv": fixed("V", mv(2400), within(mv(100))),
    "uv_release": fixed("V", mv(3000), within(mv(100))),
    "doc1": fixed("V", mv(195)),  # 3 A
    "sc": fixed("V", mv(780)),  # 12 A
    "coc": fixed("V", mv(-120)),
    "t_ov": fixed("s", ms(128)),
    "t_uv": fixed("s", ms(32)),
    "t_doc1": fixed("s", ms(8)),
    "t_sc": fixed("s", 32),
    "t_coc": fixed("s", ms(128)),
    "ot": fixed("°C", celsius(120)),
    "ot_release": fixed("°C", celsius(100)),
    "first_connect": words("off", "on"),
    "sleep_level": fixed("V", mv(700)),
    "connect_release": fixed("V", mv(700), needs=("first_connect", "on")),
}


def _rules(p: Values) -> Rules:
    faults = common.discharge_faults(p, VM, CO_ON & DO_ON, release=VM < p["doc1"], short_release=VM < p["sc"])
    states = (
        *common.integrated(p, faults, sleeps=True),
        State("overtemperature", BOTH, trip=TEMP > p["ot"], release=TEMP < p["ot_release"]),
        common.sleep(p, VM > p["sleep_level"], VM < p["sleep_level"]),
    )
    return Rules(
        1,
        states,
        pull_up=latched("overdischarge", *names(common.first_connect(p))),
        pull_down=latched(*names(faults)),
    )


def _circuit(p: Values) -> Circuit:
    # The sheet gives no pulls, so these are PJP1103's.
    return Circuit(1.5e6, 20e3, supply_amps=2.8e-6, sleep_amps=1.5e-6, ron=p["ron"].value / 1e6)


FAMILY = Family("KP00Q03", 1, "one cell, 65 mΩ FETs inside", _SETTINGS, {"KP00Q03": {}}, _rules, _circuit)
