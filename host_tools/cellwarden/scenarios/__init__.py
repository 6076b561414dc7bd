"""Closed loops: a scenario file → a simulation of the pack around the firmware → expectations judged."""

from .expectations import Expectation
from .history import DiodeUse, Sample
from .judging import Verdict
from .reading import Scenario, build_scenario, parse_scenario, read_scenario, to_toml
from .running import Outcome, run_scenario
from .simulation import Simulation
from .steps import Step

__all__ = [
    "DiodeUse",
    "Expectation",
    "Outcome",
    "Sample",
    "Scenario",
    "Simulation",
    "Step",
    "Verdict",
    "build_scenario",
    "parse_scenario",
    "read_scenario",
    "run_scenario",
    "to_toml",
]
