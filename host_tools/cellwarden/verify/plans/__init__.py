"""The experiments for a part, worked out from its datasheet."""

from ..experiments import Experiment
from ..sheet import Sheet
from . import current, features, voltage


def plan(sheet: Sheet) -> list[Experiment]:
    return [*voltage.plan(sheet), *current.plan(sheet), *features.plan(sheet)]
