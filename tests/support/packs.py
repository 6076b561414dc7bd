"""The pack model with its gates held still."""

from cellwarden.pack.circuit import Circuit, Pack
from cellwarden.pack.course import Course


def pack_of(*cells, **hardware):
    return Pack(cells, **{"shunt": 0.005, "fets": 0.02, "pull_up": 1e6, "pull_down": 2e4} | hardware)


def points_of(pack, around, drive, signature=lambda pins: None):
    circuit = Circuit(pack)
    state = circuit.at_rest(tuple(cell.rest_volts for cell in pack.cells))
    return Course(circuit, around, drive, signature).points(0, state)


def meters_at(pack, around, drive, seconds, *meters):
    points = points_of(pack, around, drive)
    point, following = None, next(points)
    rows = []
    for t_us in (round(t * 1e6) for t in seconds):
        while following and following.t_us <= t_us:
            point, following = following, next(points, None)
        values = point.leg.meters(t_us)
        rows.append([values[meter] for meter in meters])
    return rows
