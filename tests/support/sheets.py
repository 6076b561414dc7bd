"""The datasheets' numbers, in the sheets' own units. Nothing here is read from the code under test.

Values come out as the integers that chips work in: µV, µs, m°C, Ω or percent of VDD.
"""

import re
from fractions import Fraction

_SIZES = {"V": 10**6, "mV": 1000, "s": 10**6, "ms": 1000, "us": 1, "C": 1000, "Mohm": 10**6, "%": 1}


def q(text):
    """'4.275V' as 4275000. A word stays a word."""
    match = re.fullmatch(r"([-+]?[0-9.]+)(V|mV|s|ms|us|C|Mohm|%)", text)
    return round(Fraction(match[1]) * _SIZES[match[2]]) if match else text


def _values(text):
    return {name: q(value) for name, value in (pair.split("=") for pair in text.split())}


def _table(text):
    (_, *columns), *rows = (line.split() for line in text.strip().splitlines())
    return {row[0]: {name: q(cell) for name, cell in zip(columns, row[1:], strict=True) if cell != "-"} for row in rows}


_IP3103 = _values("""
    ov=4.275V ov_release=4.075V uv=2.5V uv_release=2.9V doc1=21mV doc2=40mV sc=80mV coc=-21mV
    t_ov=1s t_uv=64ms t_doc1=1s t_doc2=16ms t_sc=280us t_coc=16ms t_ctl=64ms
    sense=vi sleep=on pump=off ctl_active=high ctl_level=vss ctl_pull=down ctl_resistance=5Mohm ctl_reset=off
    first_connect=off load_detect=0.35V doc_release=80% sleep_enter=70% sleep_wake=30% zero_volt=1.2V
    ctl_high=0.8V ctl_low=0.7V
""")

_IP3221 = _table("""
    part      ov      ov_release  uv      uv_release  doc1   sc    coc     charger_lock  sleep  delays
    IP3221DA  4.280V  4.080V      2.900V  3.000V      200mV  0.5V  -200mV  on            on     (1)
    IP3221DB  4.350V  4.150V      2.300V  2.900V      200mV  0.5V  -200mV  off           off    (1)
    IP3221DC  4.280V  4.080V      2.250V  2.950V      200mV  0.5V  -200mV  on            off    (1)
    IP3221DD  4.300V  4.150V      2.300V  3.000V      300mV  0.5V  -220mV  off           off    (1)
    IP3221DE  4.420V  4.220V      3.000V  3.200V      150mV  0.5V  -140mV  on            off    (1)
    IP3221DF  3.650V  3.450V      2.000V  2.500V      200mV  0.5V  -200mV  off           off    (1)
    IP3221DG  4.280V  4.080V      2.900V  3.000V      200mV  1.0V  -200mV  on            on     (1)
    IP3221DH  4.380V  4.180V      2.400V  2.600V      200mV  1.0V  -200mV  off           off    (1)
    IP3221DI  4.300V  4.150V      2.800V  3.000V      150mV  0.5V  -160mV  on            on     (1)
    IP3221DJ  4.250V  4.100V      3.000V  3.000V      200mV  0.5V  -200mV  on            on     (1)
    IP3221DK  3.900V  3.550V      2.000V  2.500V      200mV  0.5V  -200mV  off           off    (1)
    IP3221DL  4.220V  4.120V      2.700V  2.900V      200mV  0.5V  -160mV  on            on     (1)
    IP3221DM  4.420V  4.220V      3.000V  3.200V      150mV  0.5V  -140mV  on            on     (1)
    IP3221DO  4.240V  4.040V      2.800V  3.000V      100mV  1.0V  -120mV  off           off    (2)
    IP3221DQ  4.280V  4.080V      2.000V  2.700V      200mV  0.5V  -220mV  on            on     (2)
    IP3221DR  4.420V  4.220V      2.800V  3.000V      150mV  0.5V  -140mV  on            off    (1)
    IP3221EJ  4.280V  4.080V      2.250V  2.950V      200mV  0.5V  -200mV  on            on     (1)
    IP3221EK  4.300V  4.150V      2.300V  3.000V      300mV  0.5V  -220mV  off           off    (2)
    IP3221DS  3.650V  3.450V      2.300V  2.500V      50mV   0.5V  -120mV  off           off    (1)
    IP3221DT  4.280V  4.080V      2.500V  2.950V      200mV  0.5V  -200mV  on            on     (1)
    IP3221FQ  4.300V  4.150V      2.300V  3.000V      300mV  0.5V  -220mV  off           on     (1)
    IP3221DU  4.200V  4.000V      2.600V  2.900V      150mV  0.5V  -100mV  off           on     (1)
    IP3221DW  4.230V  4.130V      2.900V  3.100V      100mV  0.5V  -100mV  off           off    (2)
    IP3221DX  4.250V  4.050V      2.800V  3.000V      300mV  0.5V  -140mV  off           on     (1)
    IP3221DY  4.180V  4.030V      2.250V  2.850V      200mV  0.5V  -200mV  on            on     (1)
    IP3221DZ  4.230V  4.130V      2.500V  3.000V      90mV   0.5V  -160mV  on            off    (1)
    IP3221EA  4.520V  4.220V      2.700V  3.000V      150mV  0.5V  -160mV  on            off    (1)
    IP3221EB  4.580V  4.230V      2.700V  3.000V      150mV  0.5V  -160mV  on            off    (1)
    IP3221EC  4.230V  4.030V      2.800V  3.000V      150mV  0.5V  -120mV  on            on     (1)
    IP3221ED  4.420V  4.220V      2.900V  3.000V      150mV  0.5V  -140mV  on            off    (1)
    IP3221EF  4.280V  4.080V      2.250V  2.950V      300mV  0.5V  -300mV  off           off    (2)
    IP3221EH  4.000V  3.800V      2.000V  2.200V      200mV  0.5V  -200mV  off           off    (1)
    IP3221EL  4.240V  4.040V      2.400V  3.000V      100mV  1.0V  -120mV  off           off    (2)
    IP3221EM  4.240V  4.040V      2.300V  3.000V      100mV  1.0V  -120mV  off           off    (2)
    IP3221EN  4.230V  4.130V      2.500V  3.000V      60mV   0.5V  -160mV  on            off    (1)
    IP3221EP  4.280V  4.080V      2.700V  3.000V      120mV  0.5V  -120mV  on            off    (1)
    IP3221EQ  4.230V  4.130V      2.500V  3.000V      150mV  0.5V  -120mV  on            off    (1)
    IP3221ER  4.280V  4.080V      2.500V  3.000V      300mV  1.0V  -300mV  off           off    (2)
    IP3221ES  4.280V  4.080V      2.800V  3.000V      200mV  1.0V  -220mV  off           off    (1)
    IP3221ET  4.480V  4.230V      2.400V  3.000V      160mV  0.5V  -160mV  on            off    (1)
    IP3221EU  4.230V  4.030V      2.700V  3.000V      80mV   0.5V  -100mV  on            off    (1)
    IP3221EV  4.300V  4.100V      2.400V  2.800V      120mV  0.5V  -120mV  on            off    (1)
""")
_IP3221_DELAYS = _table("""
    set  t_ov  t_uv   t_doc1  t_sc   t_coc  t_ov_release
    (1)  1s    128ms  8ms     250us  8ms    4ms
    (2)  1s    1s     1s      250us  8ms    4ms
""")

_IP3263 = _table("""
    part      ov     ov_release  uv     uv_release  doc1    doc2    sc     coc      sleep  heat  delays  balance
    IP3263AA  4.25V  4.15V       2.70V  3.00V       0.100V  0.20V   0.50V  -0.050V  off    (1)   (1)     charge
    IP3263AB  4.25V  4.15V       2.50V  3.00V       0.100V  0.20V   0.50V  -0.050V  on     (1)   (1)     charge
    IP3263AC  4.20V  4.10V       2.70V  3.00V       0.100V  0.20V   0.50V  -0.100V  on     (1)   (1)     charge
    IP3263AD  4.20V  4.10V       2.70V  3.00V       0.100V  0.20V   0.30V  -0.050V  on     (1)   (1)     charge
    IP3263AE  3.65V  3.55V       2.30V  2.60V       0.100V  0.20V   0.50V  -0.100V  on     (2)   (1)     charge
    IP3263AF  3.75V  3.55V       2.30V  2.60V       0.100V  0.20V   0.50V  -0.100V  on     (2)   (1)     charge
    IP3263AG  3.75V  3.55V       2.30V  2.70V       0.050V  0.10V   0.18V  -0.020V  off    (3)   (3)     always
    IP3263AH  4.25V  4.15V       2.70V  3.00V       0.050V  0.10V   0.18V  -0.020V  off    (3)   (4)     always
    IP3263AJ  4.25V  4.15V       2.50V  3.00V       0.050V  0.10V   0.18V  -0.020V  off    (3)   (5)     always
    IP3263AK  4.25V  4.15V       2.50V  3.00V       0.100V  0.20V   0.50V  -0.050V  on     (1)   (1)     always
    IP3263AL  4.25V  4.10V       2.75V  3.05V       0.050V  0.10V   0.18V  -0.030V  on     (4)   (4)     always
    IP3263AM  4.25V  4.15V       2.70V  3.00V       0.080V  0.150V  0.16V  -0.050V  off    (1)   (1)     charge
""")
_IP3263_HEAT = _table("""
    set  utc  utc_release  otc  otc_release  otd  otd_release  utd   utd_release
    (1)  0C   5C           50C  40C          65C  55C          -     -
    (2)  -5C  0C           55C  45C          70C  60C          -     -
    (3)  -5C  0C           55C  50C          75C  65C          -20C  -15C
    (4)  0C   5C           50C  45C          70C  60C          -     -
""")
_IP3263_DELAYS = _table("""
    set  t_ov    t_uv    t_doc1  t_doc2  t_sc   t_coc
    (1)  1000ms  1000ms  1000ms  64ms    256us  64ms
    (3)  2000ms  4000ms  256ms   8ms     512us  64ms
    (4)  1000ms  2000ms  256ms   8ms     512us  64ms
    (5)  1000ms  4000ms  256ms   8ms     512us  64ms
""")
_IP3263_ALL = _values("""
    t_ov_release=128ms t_uv_release=128ms t_oc_release=128ms load_detect=0.35V doc_release=1.2V
    ctl_high=3.5V ctl_low=1.5V t_temp=3s open_wire_high=5V open_wire_low=-0.3V t_open_wire=4s
    direction=2.5mV direction_release=1.5mV t_direction=0.5ms balance_offset=0.15V t_balance=256ms
""")

_PJP1103 = _table("""
    part        ov      ov_release  uv      uv_release
    PJP1103ASE  4.300V  4.100V      2.720V  3.000V
    PJP1103BSE  4.425V  4.225V      2.800V  3.000V
    PJP1103CSE  4.475V  4.275V      2.850V  3.050V
""")
_PJP1103_ALL = _values("""
    doc1=140mV sc=280mV coc=-140mV t_ov=1000ms t_uv=128ms t_doc1=10ms t_sc=250us t_coc=10ms
    doc_release_vdd=-0.8V first_connect=off
""")

_KP00Q03 = _values("""
    ov=4.30V ov_release=4.10V uv=2.40V uv_release=3.00V doc1=195mV sc=780mV coc=-0.12V
    t_ov=128ms t_uv=32ms t_doc1=8ms t_sc=32us t_coc=128ms ot=120C ot_release=100C sleep_level=0.7V first_connect=off
""")


def _listed():
    yield "IP3103", _IP3103
    for name, row in _IP3221.items():
        asleep = _values("sleep_level=0.7V") if row["sleep"] == "on" else {}
        yield name, _IP3221_DELAYS[row.pop("delays")] | row | asleep
    for name, row in _IP3263.items():
        asleep = _values("t_sleep=16s sleep_enter=3.5V sleep_wake=1.5V") if row["sleep"] == "on" else {}
        yield name, _IP3263_DELAYS[row.pop("delays")] | _IP3263_HEAT[row.pop("heat")] | row | _IP3263_ALL | asleep
    for name, row in _PJP1103.items():
        yield name, row | _PJP1103_ALL
    yield "KP00Q03", _KP00Q03


PARTS = dict(_listed())
CELLS = {"IP3103": 1, "IP3221": 2, "IP3263": 3, "PJP1103": 1, "KP00Q03": 1}


class Chip:
    """A listed part with options as `--set` takes them: Chip("IP3103", t_sc="560us").t_sc is 560."""

    def __init__(self, name, **options):
        self.name, self.options = name, options
        self.family = next(family for family in CELLS if name.startswith(family))
        self.cells = [f"cell{number + 1}" for number in range(CELLS[self.family])]
        self.values = PARTS[name] | {option: q(text) for option, text in options.items()}
        vars(self).update(self.values)
        self.sleeps = self.family == "KP00Q03" or self.has("sleep")
        self.sense = "vi" if self.family == "IP3263" else self.values.get("sense", "vm")

    def has(self, option, word="on"):
        return self.values.get(option) == word

    def __repr__(self):
        return ",".join([self.name, *(f"{option}={text}" for option, text in self.options.items())])


LISTED = [Chip(name) for name in PARTS]
ONE_OF_EACH = [Chip(name) for name in ("IP3103", "IP3221DA", "IP3263AB", "PJP1103ASE", "KP00Q03")]
# Every option that no listed part has, at least once.
WITH_OPTIONS = [
    Chip("IP3103", sense="vm", sleep="off", pump="on", ctl_reset="on", t_sc="560us"),
    Chip("IP3103", ov_release="4.275V", uv_release="2.5V", ctl_active="low", t_ctl="4ms"),
    Chip("IP3103", ctl_level="vdd", ctl_reset="on", t_ctl="16ms", t_uv="32ms", t_doc1="64ms"),
    Chip("IP3103", ctl_level="vdd", ctl_active="low", sense="vm", pump="on", doc1="3mV", sc="400mV", coc="-3mV"),
    Chip("IP3263AG", sleep="on", balance="charge"),
]
FIRST_CONNECTED = [Chip(name, first_connect="on") for name in ("IP3103", "PJP1103ASE", "KP00Q03")]

# What each factory offers: "first..last/step", or a list. Any other setting has its one value.
OFFERED = {
    "IP3103": _values("""
        ov=3.5V..4.6V/5mV uv=2V..3V/10mV doc1=3mV..100mV/0.5mV doc2=10mV..200mV/1mV sc=20mV..400mV/2mV
        coc=-200mV..-3mV/0.5mV ov_release=3.1V..4.6V/5mV uv_release=2V..3.4V/10mV
        t_ov=256ms,512ms,1s,2s t_uv=32ms,64ms,128ms,256ms t_doc1=8ms,16ms,32ms,64ms,256ms,1s,2s,4s
        t_doc2=8ms,16ms,32ms,64ms t_sc=280us,560us t_coc=8ms,16ms,32ms,64ms t_ctl=4ms,16ms,64ms,256ms
        ctl_resistance=1Mohm..8Mohm/1Mohm sense=vi,vm sleep=on,off pump=on,off ctl_active=high,low
        ctl_level=vss,vdd ctl_pull=up,down ctl_reset=on,off first_connect=on,off
    """),
    "IP3221": _values("""
        ov=3.5V..4.6V/10mV ov_release=3.3V..4.6V/50mV uv=2V..3V/50mV uv_release=2V..3.4V/100mV
        doc1=50mV..300mV/10mV sc=0.5V,1V coc=-0.3V..-0.1V/20mV t_uv=128ms,1s t_doc1=8ms,1s
        charger_lock=on,off sleep=on,off
    """),
    # The sheet gives the release levels a range and no step; the project takes any whole millivolt.
    "IP3263": _values("""
        ov=3.55V..4.6V/10mV ov_release=3.3V..4.6V/1mV uv=2V..3.2V/10mV uv_release=2V..3.4V/1mV
        doc1=20mV..300mV/5mV doc2=40mV..600mV/10mV sc=60mV..1200mV/20mV coc=-300mV..-20mV/5mV
        t_ov=1s,2s t_uv=1s,2s,4s t_doc1=256ms,1s t_doc2=8ms,64ms t_sc=256us,512us
        utc=-5C,0C utc_release=0C,5C otc=50C,55C otc_release=40C,45C,50C otd=65C,70C,75C otd_release=55C,60C,65C
        sleep=on,off balance=charge,always
    """),
    "PJP1103": _values("""
        ov=4.3V,4.425V,4.475V ov_release=4.1V,4.225V,4.275V uv=2.72V,2.8V,2.85V uv_release=3V,3.05V
        first_connect=on,off
    """),
    "KP00Q03": _values("first_connect=on,off"),
}


def offered(family, name):
    """The legal values in ascending order, or None for a setting with only one."""
    text = OFFERED[family].get(name)
    if text and ".." in text:
        first, last, step = map(q, re.split(r"\.\.|/", text))
        return list(range(first, last + 1, step))
    return text and sorted(map(q, text.split(",")))


# "at 25 °C;over the widest range". Each is "±" a distance, "-below+above", or "x" and a share either way.
_TOLERANCES = {
    "IP3103": _values("""
        ov=±15mV;±30mV ov_release=±50mV;±60mV uv=±50mV;-80mV+60mV uv_release=±75mV;-105mV+85mV
        doc1=±1mV;±1.5mV doc2=±2mV;±3mV sc=±5mV coc=±1mV;±1.5mV doc_release=±3% zero_volt=±0.5V
        t_ov=x0.2 t_uv=x0.2 t_doc1=x0.2 t_doc2=x0.2 t_sc=x0.3 t_coc=x0.2 t_ctl=x0.2
        ctl_high=±0.3V ctl_low=±0.3V ctl_high_vdd=±0.3V ctl_low_vdd=±0.3V
    """),
    "IP3221": _values("""
        ov=±25mV ov_release=±50mV uv=±30mV uv_release=±0.1V doc1=±10mV sc=±200mV coc=±20mV
        t_ov=x0.2 t_uv=x0.2 t_doc1=x0.2 t_sc=x0.3 t_coc=x0.2
    """),
    "IP3263": _values("""
        ov=±25mV;±40mV ov_release=±25mV;±40mV uv=±50mV;±60mV uv_release=±50mV;±60mV
        doc1=±10mV;±20mV doc2=±20mV;±40mV sc=±40mV coc=±10mV;±20mV doc_release=±0.1V
        t_ov=x0.2 t_uv=x0.2 t_doc1=x0.2 t_doc2=x0.2 t_sc=x0.3 t_coc=x0.2 t_oc_release=±38.4ms
        ctl_high=±0.5V ctl_low=±0.5V t_temp=-1.5s+2s t_open_wire=±1.2s
        utc=±3C utc_release=±3C otc=±3C otc_release=±3C otd=±3C otd_release=±3C utd=±3C utd_release=±3C
    """),
    # 0.5 A through 70 mΩ is 35 mV.
    "PJP1103": _values("""
        ov=±25mV ov_release=±50mV uv=±0.1V uv_release=±0.1V doc1=±35mV sc=±35mV coc=±35mV
        doc_release_vdd=-0.4V+0.3V t_ov=±500ms t_uv=±64ms t_doc1=±5ms t_coc=±5ms t_sc=±150us
    """),
    "KP00Q03": _values("ov=±50mV ov_release=±50mV uv=±0.1V uv_release=±0.1V"),
}


def limits(family, name, typical, wide=False):
    """The sheet's (minimum, maximum), or None."""
    if name not in _TOLERANCES[family]:
        return None
    text = _TOLERANCES[family][name].split(";")[-1 if wide else 0]
    sides = [round(typical * Fraction(text[1:]))] if text[0] == "x" else [q(side) for side in text[1:].split("+")]
    return typical - sides[0], typical + sides[-1]
