"""Injoinic IP3103: one cell, every option chosen at the factory."""

from protector.kernel import LIMIT

from .. import common
from ..conditions import ALL_CELLS, ANY_CELL, CO_ON, CTL, DO_ON, NEVER, VI, VM, ZERO, clear, latched
from ..family import Circuit, Family
from ..rules import BOTH, CO, Rules, State, names
from ..settings import Setting, Tolerance, Values, fixed, ms, mv, percent, steps, within, words

_SLEEPS = ("sleep", "on")
_SETTINGS = {
    "ov": Setting("V", steps(mv(3500), mv(4600), mv(5)), within(mv(15)), within(mv(30))),
    "ov_release": Setting(
        "V", steps(mv(3100), mv(4600), mv(5)), within(mv(50)), within(mv(60)), steps(0, mv(400), mv(50))
    ),
    "uv": Setting("V", steps(mv(2000), mv(3000), mv(10)), within(mv(50)), Tolerance(mv(80), mv(60))),
    "uv_release": Setting(
        "V", steps(mv(2000), mv(3400), mv(10)), within(mv(75)), Tolerance(mv(105), mv(85)), steps(0, mv(700), mv(100))
    ),
    "doc1": Setting("V", steps(mv(3), mv(100), mv(0.5)), within(mv(1)), within(mv(1.5))),
    "doc2": Setting("V", steps(mv(10), mv(200), mv(1)), within(mv(2)), within(mv(3))),
    "sc": Setting("V", steps(mv(20), mv(400), mv(2)), within(mv(5))),
    "coc": Setting("V", steps(mv(-200), mv(-3), mv(0.5)), within(mv(1)), within(mv(1.5))),
    "t_ov": Setting("s", [ms(t) for t in (256, 512, 1000, 2000)], percent(20)),
    "t_uv": Setting("s", [ms(t) for t in (32, 64, 128, 256)], percent(20)),
    "t_doc1": Setting("s", [ms(t) for t in (8, 16, 32, 64, 256, 1000, 2000, 4000)], percent(20)),
    "t_doc2": Setting("s", [ms(t) for t in (8, 16, 32, 64)], percent(20)),
    "t_sc": Setting("s", (280, 560), percent(30)),
    "t_coc": Setting("s", [ms(t) for t in (8, 16, 32, 64)], percent(20)),
    "t_ctl": Setting("s", [ms(t) for t in (4, 16, 64, 256)], percent(20)),
    "sense": words("vi", "vm"),
    "sleep": words("on", "off"),
    "pump": words("off", "on"),
    "ctl_active": words("high", "low"),
    "ctl_level": words("vss", "vdd"),
    "ctl_pull": words("down", "up"),
    "ctl_resistance": Setting("Ω", steps(1_000_000, 8_000_000, 1_000_000)),
    "ctl_reset": words("off", "on"),
    "first_connect": words("off", "on", needs=_SLEEPS),
    "load_detect": fixed("V", mv(350)),
    "doc_release": fixed("%", 80, within(3), needs=("sense", "vi")),
    "sleep_enter": fixed("%", 70, needs=_SLEEPS),
    "sleep_wake": fixed("%", 30, needs=_SLEEPS),
    "zero_volt": fixed("V", mv(1200), within(mv(500))),
    "ctl_high": fixed("V", mv(800), within(mv(300)), needs=("ctl_level", "vss")),
    "ctl_low": fixed("V", mv(700), within(mv(300)), needs=("ctl_level", "vss")),
    "ctl_high_vdd": fixed("V", mv(-600), within(mv(300)), needs=("ctl_level", "vdd")),
    "ctl_low_vdd": fixed("V", mv(-700), within(mv(300)), needs=("ctl_level", "vdd")),
    "connect_release": fixed("V", mv(700), needs=("first_connect", "on")),
}

# The sheet lists no order codes, so this is the project's own choice of options.
_DEFAULT = {
    **{"ov": mv(4275), "ov_release": mv(4075), "uv": mv(2500), "uv_release": mv(2900)},
    **{"doc1": mv(21), "doc2": mv(40), "sc": mv(80), "coc": mv(-21)},
    **{"t_ov": ms(1000), "t_uv": ms(64), "t_doc1": ms(1000), "t_doc2": ms(16), "t_sc": 280, "t_coc": ms(16)},
    **{"t_ctl": ms(64), "ctl_resistance": 5_000_000},
}


def _ctl_inhibit(p: Values, faults: list[State]) -> State:
    if p.has("ctl_level", "vss"):
        high, low = CTL > p["ctl_high"], CTL < p["ctl_low"]
    else:
        high, low = CTL > p["ctl_high_vdd"].from_vdd(), CTL < p["ctl_low_vdd"].from_vdd()
    active, inactive = (high, low) if p.has("ctl_active", "high") else (low, high)
    if p.has("ctl_reset"):
        return State("ctl_inhibit", BOTH, trip=active, delay=p["t_ctl"], release=inactive, clears=names(faults))
    return State("ctl_inhibit", BOTH, trip=clear(*names(faults)) & active, delay=p["t_ctl"], release=inactive)


def _rules(p: Values) -> Rules:
    sense = VI if p.has("sense", "vi") else VM
    overcharge_release = (VM >= p["load_detect"]) & (ALL_CELLS < p["ov"])
    if p["ov_release"].value != p["ov"].value:
        overcharge_release |= (VM < p["load_detect"]) & (ALL_CELLS < p["ov_release"])
    faults = common.discharge_faults(
        p,
        sense,
        # Both gates on, but for the 0 V inhibit: a short that drags the cell down must not hide itself.
        armed=DO_ON & clear("overcharge", "charge_overcurrent"),
        release=VM < p["doc_release" if sense is VI else "doc1"],
    )
    states = [
        common.overcharge(p, overcharge_release),
        common.overdischarge_on_vm(p, VM <= ZERO, faults, sleeps=p.has("sleep")),
        *faults,
        State(
            "charge_overcurrent",
            CO,
            trip=CO_ON & DO_ON & (sense < p["coc"]),
            delay=p["t_coc"],
            release=VM > p["load_detect"],
        ),
        _ctl_inhibit(p, faults),
        State("zero_volt_inhibit", CO, trip=ANY_CELL < p["zero_volt"], release=ALL_CELLS > p["zero_volt"]),
        *common.first_connect(p),
    ]
    if p.has("sleep"):
        # The two levels cross over on a reversed cell; there, falling asleep wins.
        wake = (VM < p["sleep_wake"]) & (VM <= p["sleep_enter"])
        states.append(common.sleep(p, VM > p["sleep_enter"], wake))
    return Rules(
        1,
        tuple(states),
        pull_up=latched("overdischarge", "charge_overcurrent", *names(common.first_connect(p))),
        pull_down=latched(*names(faults)),
        pump=clear(*names(states)) if p.has("pump") else NEVER,
        ctl_idle=-LIMIT if p.has("ctl_active", "high") else LIMIT,
    )


def _circuit(p: Values) -> Circuit:
    return Circuit(
        pull_up_ohms=1.3e6,
        pull_down_ohms=20e3,
        supply_amps=2.5e-6 if p.has("pump") else 1.2e-6,
        sleep_amps=0.1e-6 if p.has("sleep") else None,
        sense_pin=str(p.values["sense"]),
        ctl_pull=str(p.values["ctl_pull"]),
    )


FAMILY = Family(
    "IP3103",
    1,
    "one cell, CTL pin; the sheet lists no parts, so these options are this project's default",
    _SETTINGS,
    {"IP3103": _DEFAULT},
    _rules,
    _circuit,
    True,
)
