"""A part in words and plain numbers, for people and for JSON."""

from typing import Any

from ..errors import either
from ..units import show
from .conditions import ALWAYS, SCALES, Condition, Level, show_value
from .part import Part
from .rules import Rules, State
from .settings import SENSED, Value

_GATES = frozenset(("co", "do"))


def _plain(part: Part, name: str, value: Value) -> float | str:
    return value if isinstance(value, str) else value / SCALES[part.family.settings[name].unit][1]


def summary(part: Part) -> dict[str, Any]:
    """Its name and values, in volts, seconds, °C, ohms and percent of VDD."""
    values = {name: _plain(part, name, value) for name, value in part.values.items()}
    return {"name": part.name, "family": part.family.name, "cells": part.cells, "values": values}


def amps_words(part: Part, name: str) -> str | None:
    """The current that a sense level stands for, on a chip with its FETs inside."""
    ron = part.circuit.ron
    return show(abs(part.number(name)) / 1e6 / ron, "A", 3) if ron and name in SENSED else None


def value_words(part: Part, name: str) -> str:
    amps = amps_words(part, name)
    return part.show(name) + (f" ({amps})" if amps else "")


def legal_words(part: Part, name: str) -> str:
    """What `--set` takes."""
    setting = part.family.settings[name]
    if setting.unit and part.own_limits is not None:
        return "any"
    return "fixed" if setting.fixed else setting.legal_words()


def _setting(part: Part, name: str) -> dict[str, Any]:
    unit = part.family.settings[name].unit
    limits, wide = (part.limits(name, wide) for wide in (False, True))
    return {
        "name": name,
        "unit": SCALES[unit][0] if unit else None,
        "value": _plain(part, name, part.values[name]),
        "typical": _plain(part, name, part.typical[name]),
        "limits": limits and [_plain(part, name, limit) for limit in limits],
        "wide_limits": wide and [_plain(part, name, limit) for limit in wide],
        "legal": legal_words(part, name),
    }


def _arming(condition: Condition, rules: Rules) -> str:
    """The gates and states that every term of `condition` asks for."""
    on = frozenset.intersection(*(term.on for term in condition.terms))
    off = frozenset.intersection(*(term.off for term in condition.terms))
    gates = ["both gates are on"] if on >= _GATES else [f"{gate.upper()} is on" for gate in on & _GATES]
    states = [name if rules[name].kind == "direction" else f"in {name}" for name in sorted(on - _GATES)]
    if off >= {state.name for state in rules.states if state.kind == "state"}:
        states.append("no state is latched")
    elif off:
        states.append(f"not in {either(sorted(off))}")
    return " and ".join(gates + states)


def _when(condition: Condition, delay: Level | None, rules: Rules) -> str:
    arming = _arming(condition, rules)
    provisos = [f"while {arming}"] if arming else []
    provisos += [f"for {show_value(delay.value, 's')}"] if delay and delay.value else []
    return (f"{', '.join(provisos)}: " if provisos else "") + condition.words(rules.cells)


def _off_words(state: State) -> str:
    gates = " and ".join(gate.upper() for gate in state.off)
    if state.off_while == ALWAYS:
        return gates
    terms = state.off_while.terms
    exceptions = [*(name for term in terms for name in term.off), *(f"not in {n}" for term in terms for n in term.on)]
    return f"{gates}, except while {' and '.join(exceptions)}"


def state_words(state: State, rules: Rules) -> dict[str, str]:
    return {
        "name": state.name,
        "kind": state.kind,
        "off": _off_words(state),
        "trips": "at the start" if state.initial else _when(state.trip, state.delay, rules),
        "releases": _when(state.release, state.release_delay, rules) if state.release else "as soon as that ends",
    }


def details(part: Part) -> dict[str, Any]:
    """`summary`, with each setting's limits and each state's rules."""
    return summary(part) | {
        "corner": part.corner,
        "without_limits": part.without_limits,
        "pins": list(part.rules.pins),
        "settings": [_setting(part, name) for name in part.values],
        "states": [state_words(state, part.rules) for state in part.rules.states],
    }
