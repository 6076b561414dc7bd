"""Solves a network of capacitors and piecewise-linear resistive branches, in closed form.

While every branch stays on one straight piece the network is linear, so each voltage and current is a constant plus a
few decaying exponentials. There is no time step: a microsecond and ten hours cost the same, and are equally exact.
"""

from collections.abc import Iterator
from functools import cached_property
from itertools import product
from math import inf, isfinite
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

# How far past its end a piece is followed. Without slack, rounding noise would switch pieces back and forth.
_SLACK_VOLTS = 1e-9
_SLACK_AMPS = 1e-11
_SLOWEST_RATE = 1e-30  # stands in for a mode that does not decay


class Piece(NamedTuple):
    """v = level + ohms·i for i in low…high. With infinite `ohms`: i = level for v in low…high."""

    level: float
    ohms: float
    low: float = -inf
    high: float = inf
    label: str = ""


class Branch(NamedTuple):
    """Its current flows through it from node `plus` to node `minus`. Node 0 is ground."""

    plus: int
    minus: int
    pieces: tuple[Piece, ...]


class Store(NamedTuple):
    """A capacitor in series with a branch, with a leak across it. `farads` holds from `low` to `high` volts."""

    branch: int | None
    farads: float
    leak_siemens: float = 0.0
    low: float = -inf
    high: float = inf


class Network:
    """The state is the stores' voltages followed by a 1.

    Each row of `meters` is a reading, as weights on the node voltages, then the branch currents, then the state.
    """

    def __init__(self, nodes: int, branches: list[Branch], stores: list[Store], meters: Array) -> None:
        self.nodes, self.branches, self.stores, self.meters = nodes, branches, stores, meters
        self._regions: list[Region] = []  # most recently used first
        self._untried = product(*(branch.pieces for branch in branches))

    def _candidates(self) -> Iterator["Region"]:
        yield from self._regions
        for pieces in self._untried:
            try:
                self._regions.append(Region(self, pieces))
            except np.linalg.LinAlgError:  # two ideal sources in a loop
                continue
            yield self._regions[-1]

    def motion(self, state: Array) -> "Motion":
        """How the network moves on from `state`."""
        best, best_margin = None, -inf
        for region in self._candidates():
            margin = (region.guards @ state).min(initial=0.0)
            if margin > best_margin:
                best, best_margin = region, margin
            if margin >= 0:
                break
        assert best is not None
        if best is not self._regions[0]:
            self._regions.remove(best)
            self._regions.insert(0, best)
        return Motion(best, state)


class Region:
    """The network with one piece chosen for each branch. Its arrays are weights on the state."""

    def __init__(self, network: Network, pieces: tuple[Piece, ...]) -> None:
        self.network, self.pieces = network, pieces
        nodes, size, width = network.nodes, network.nodes + len(pieces), len(network.stores) + 1
        left, right = np.zeros((size, size)), np.zeros((size, width))
        for row, (branch, piece) in enumerate(zip(network.branches, pieces, strict=True), nodes):
            left[branch.plus, row], left[branch.minus, row] = 1, -1
            right[row, -1] = piece.level
            if isfinite(piece.ohms):
                left[row, branch.plus], left[row, branch.minus], left[row, row] = 1, -1, -piece.ohms
            else:
                left[row, row] = 1
        for column, store in enumerate(network.stores):
            if store.branch is not None:
                right[nodes + store.branch, column] = 1
        left[0] = 0
        left[0, 0] = 1
        self._solved = np.vstack((np.linalg.solve(left, right), np.eye(width)))
        self.guards = self._guards()

    def _guards(self) -> Array:
        """Rows that stay positive while the choice of pieces is right, in units of the slack."""
        network, solved = self.network, self._solved
        limited = []
        for row, (branch, piece) in enumerate(zip(network.branches, self.pieces, strict=True), network.nodes):
            if isfinite(piece.ohms):
                limited.append((solved[row], piece.low, piece.high, _SLACK_AMPS))
            else:
                limited.append((solved[branch.plus] - solved[branch.minus], piece.low, piece.high, _SLACK_VOLTS))
        for row, store in enumerate(network.stores, network.nodes + len(self.pieces)):
            limited.append((solved[row], store.low, store.high, _SLACK_VOLTS))
        rows = [
            (value - bound * solved[-1]) * (sign / slack)
            for value, low, high, slack in limited
            for bound, sign in ((low, 1), (high, -1))
            if isfinite(bound)
        ]
        return np.array(rows).reshape(len(rows), solved.shape[1])

    @cached_property
    def outputs(self) -> Array:
        """The meters, then the guards."""
        return np.vstack((self.network.meters @ self._solved, self.guards))

    @cached_property
    def modes(self) -> tuple[Array, Array, Array, Array]:
        """Each mode's decay rate, its speed from the state, and its effect on the state and on the outputs."""
        stores = self.network.stores
        inflow = np.zeros((len(stores), len(stores) + 1))
        for index, store in enumerate(stores):
            if store.branch is not None:
                inflow[index] = self._solved[self.network.nodes + store.branch]
            inflow[index, index] -= store.leak_siemens
        scale = np.array([store.farads for store in stores]) ** -0.5
        # Resistors are reciprocal, so this matrix is symmetric and the modes are real.
        rates, shapes = np.linalg.eigh(-inflow[:, :-1] * np.outer(scale, scale))
        shapes *= scale[:, None]
        on_state = np.vstack((shapes, np.zeros(len(stores))))
        return np.maximum(rates, _SLOWEST_RATE), shapes.T @ inflow, on_state, self.outputs @ on_state


class Motion:
    """The exact solution from one state, good while `meters` returns something. Times are seconds from then."""

    def __init__(self, region: Region, state: Array) -> None:
        self.pieces = region.pieces
        self._state = state
        self._count = len(region.network.meters)
        self._rates, speed, self._on_state, self._on_outputs = region.modes
        self._speeds = speed @ state
        self._start = region.outputs @ state
        np.maximum(self._start[self._count :], 0, out=self._start[self._count :])

    def _travel(self, seconds: float) -> Array:
        travel: Array = np.expm1(self._rates * -seconds) / self._rates * -self._speeds
        return travel

    def state(self, seconds: float) -> Array:
        return self._state + self._on_state @ self._travel(seconds)

    def meters(self, seconds: float) -> list[float] | None:
        """The readings, or None once some branch or store has left its piece."""
        outputs = self._start + self._on_outputs @ self._travel(seconds) if seconds else self._start
        values: list[float] = outputs.tolist()
        return values[: self._count] if min(values[self._count :], default=0) >= -1 else None

    def integral(self, meter: int, seconds: float) -> float:
        decay = self._rates * seconds
        safe = np.maximum(decay, 1e-4)  # below this the exact form cancels, and the series is good to 1e-9
        shape = np.where(decay < 1e-4, 0.5 - decay / 6, (safe + np.expm1(-safe)) / safe**2)
        return float(self._start[meter] * seconds + self._on_outputs[meter] @ (self._speeds * shape) * seconds**2)

    def pace(self, seconds: float, weights: Array) -> tuple[float, float]:
        """Bounds, from `seconds` on, for the slope and the curvature of any of the first meters times its weight."""
        slopes = np.abs(self._on_outputs[: len(weights)] * (self._speeds * np.exp(self._rates * -seconds)))
        return max((slopes.sum(1) * weights).tolist()), max((slopes @ self._rates).tolist())
