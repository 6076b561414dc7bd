"""A schematic sheet that remembers its geometry, so that the netlist is read from the very lines that are drawn."""

from collections import Counter
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Literal

import schemdraw
from catalogue import BY_NAME, Kind
from schemdraw import elements, logic

Point = tuple[float, float]
Side = Literal["left", "right", "up", "down"]
Align = Literal["left", "right", "center"]
GROUND = "GND"
STEP = 2.0  # the length of a part with two pins

_WAYS = {"left": (-1, 0), "right": (1, 0), "up": (0, 1), "down": (0, -1)}
_NET_COLOUR = "#0b57a4"
_SYMBOLS: dict[str, Any] = {"R": elements.ResistorIEC, "RS": elements.ResistorIEC, "RT": elements.ResistorIEC}
_SYMBOLS |= {"C": elements.Capacitor, "F": elements.Fuse, "TH": elements.Thermistor, "U": elements.Zener}
_SYMBOLS |= {"signal": elements.Diode, "schottky": elements.Schottky, "rectifier": elements.Schottky}
_SYMBOLS |= {"zener10": elements.Zener, "led": elements.LED, "RV": elements.PotentiometerIEC}


@dataclass(frozen=True)
class Component:
    package: str  # its designator
    unit: str  # A to D where a package holds several
    kind: Kind
    value: str
    pins: tuple[Point, ...]  # in the order of its SPICE model


def move(point: Point, way: Side, distance: float = STEP) -> Point:
    dx, dy = _WAYS[way]
    return _snap((point[0] + dx * distance, point[1] + dy * distance))


def _snap(point: Any) -> Point:
    return round(point[0], 3) + 0.0, round(point[1], 3) + 0.0


def _between(point: Point, start: Point, end: Point) -> bool:
    return all(min(a, b) <= p <= max(a, b) for p, a, b in zip(point, start, end, strict=True))


class Sheet:
    """Lines join where one ends on another, never where they cross. Equal net names join across sheets."""

    def __init__(self, number: int, name: str, title: str) -> None:
        self.number, self.name, self.title = number, name, title
        self.components: list[Component] = []
        self.names: list[tuple[Point, str]] = []
        self._wires: list[tuple[Point, Point]] = []
        self._serials: Counter[str] = Counter()
        self._drawing = schemdraw.Drawing(canvas="svg", show=False, fontsize=10, lw=1.2, bgcolor="white", margin=0.9)

    def text(self, at: Point, text: str, align: Align = "left", colour: str = "black", size: int = 10) -> None:
        label = elements.Label().at((at[0] - 0.1, at[1] - 0.06)).theta(0)  # schemdraw sets text a little off its point
        self._drawing.add(label.label(text, halign=align, valign="center", color=colour, fontsize=size, ofst=(0, 0)))

    def note(self, at: Point, text: str) -> None:
        self.text(at, text, colour="#666666", size=11)

    def wire(self, *points: Point) -> Point:
        for start, end in pairwise(map(_snap, points)):
            if start[0] != end[0] and start[1] != end[1]:
                raise ValueError(f"sheet {self.name}: the wire from {start} to {end} is slanted")
            self._wires.append((start, end))
            self._drawing.add(elements.Line().at(start).to(end))
        return _snap(points[-1])

    def run(self, start: Point, way: Side, distance: float) -> Point:
        return self.wire(start, move(start, way, distance))

    def net(self, at: Point, name: str, side: Side) -> Point:
        """Names the net at a point, with the text on the given side of it."""
        self.names.append((_snap(at), name))
        self._drawing.add(elements.Dot(open=True).at(at).color(_NET_COLOUR).zorder(5))
        align: Align = "right" if side == "left" else "left" if side == "right" else "center"
        self.text(move(at, side, 0.35 if align == "center" else 0.2), name, align, _NET_COLOUR)
        return _snap(at)

    def ground(self, at: Point) -> None:
        self.names.append((_snap(at), GROUND))
        self._drawing.add(elements.Ground().at(at).theta(0))

    def _record(self, kind: Kind, value: str, pins: list[Any]) -> str:
        """Gives the next designator, or the next free unit of a package already on this sheet."""
        same = [each for each in self.components if each.value == value]
        used = len(same) % kind.units
        if used:
            package = same[-1].package
        elif kind.prefix in ("RS", "RT"):
            package = kind.prefix
        else:
            self._serials[kind.prefix] += 1
            package = f"{kind.prefix}{self.number}{self._serials[kind.prefix]:02}"
        unit = "ABCD"[used] if kind.units > 1 else ""
        self.components.append(Component(package, unit, kind, value, tuple(map(_snap, pins))))
        return package + unit

    def part(self, start: Point, way: Side, value: str, kind: Kind | None = None, reverse: bool = False) -> Point:
        """A part with two pins; returns the far one. A diode's anode is at `start` unless it is reversed."""
        kind = kind or BY_NAME[value]
        end = move(start, way)
        pins = [end, start] if reverse else [start, end]
        self._drawing.add(_SYMBOLS[kind.model if kind.prefix == "D" else kind.prefix]().endpoints(*pins))
        designator, middle = self._record(kind, value, pins), move(start, way, STEP / 2)
        if way in ("up", "down"):
            self.text(move(middle, "right", 1.05 if kind.model == "led" else 0.42), f"{designator}\n{value}")
        else:
            self.text(move(middle, "up", 1.05 if kind.model == "led" else 0.72), f"{designator}\n{value}", "center")
        return end

    def to_ground(self, start: Point, value: str, kind: Kind | None = None, reverse: bool = False) -> None:
        self.ground(self.part(start, "down", value, kind, reverse))

    def transistor(self, top: Point, value: str, flip: bool = False) -> tuple[Point, Point]:
        """Hangs from `top`, an N type's drain or collector, or a P type's source or emitter; `flip` swaps the ends.

        Returns the gate or base, on the left, and the bottom pin.
        """
        kind = BY_NAME[value]
        n_type = kind.model.endswith("_n")
        symbol: Any
        if kind.spice == "Q":
            symbol, order = (elements.BjtNpn if n_type else elements.BjtPnp)(), ("collector", "base", "emitter")
        else:
            symbol, order = (elements.NMos if n_type else elements.PMos)(diode=True), ("drain", "gate", "source")
        upper, lower = (order[0], order[2]) if n_type != flip else (order[2], order[0])
        symbol = symbol.theta(0).at(top).anchor(upper)
        anchors = self._drawing.add(symbol.flip() if flip else symbol).absanchors
        designator = self._record(kind, value, [anchors[pin] for pin in order])
        self.text((top[0] + (0.2 if kind.spice == "Q" else 0.7), top[1] - 0.8), f"{designator}\n{value}")
        return _snap(anchors[order[1]]), _snap(anchors[lower])

    def amplifier(self, plus: Point, value: str) -> tuple[Point, Point]:
        """An op-amp or comparator with its + input at `plus`. Returns the − input, below it, and the output."""
        anchors = self._drawing.add(elements.Opamp().theta(0).flip().at(plus).anchor("in2")).absanchors
        designator = self._record(BY_NAME[value], value, [anchors[pin] for pin in ("in2", "in1", "out")])
        self.text((plus[0] + 1.1, plus[1] + 0.45), f"{designator}\n{value}")
        return _snap(anchors["in1"]), _snap(anchors["out"])

    def gate(self, upper: Point, value: str) -> tuple[Point, Point]:
        """A logic gate with its upper input at `upper`. Returns the lower input and the output."""
        symbol = logic.Nor() if BY_NAME[value].model == "nor" else logic.SchmittNand()
        anchors = self._drawing.add(symbol.theta(0).at(upper).anchor("in1")).absanchors
        designator = self._record(BY_NAME[value], value, [anchors[pin] for pin in ("in1", "in2", "out")])
        self.text((upper[0] + 0.9, upper[1] + 0.75), f"{designator}\n{value}", "center")
        return _snap(anchors["in2"]), _snap(anchors["out"])

    def potentiometer(self, top: Point, value: str) -> tuple[Point, Point]:
        """Returns the wiper, on the right, and the bottom end."""
        bottom = move(top, "down")
        wiper = _snap(self._drawing.add(_SYMBOLS["RV"]().endpoints(top, bottom)).absanchors["tap"])
        designator = self._record(BY_NAME[value], value, [top, wiper, bottom])
        self.text((top[0] - 0.4, top[1] - 1), f"{designator}\n{value}", "right")
        return wiper, bottom

    def box(self, corner: Point, value: str, left: dict[str, str], right: dict[str, str], width: float = 3.0) -> None:
        """A chip, module or connector from its top left corner. Each side maps pin names to net names."""
        x, y = corner
        bottom = y - 0.6 * (max(len(left), len(right)) + 1)
        for start, end in pairwise([corner, (x + width, y), (x + width, bottom), (x, bottom), corner]):
            self._drawing.add(elements.Line().at(start).to(end))
        pins = []
        sides: list[tuple[Literal["left", "right"], Side, float, dict[str, str]]] = [("left", "right", x, left)]
        sides.append(("right", "left", x + width, right))
        for side, inwards, edge, nets in sides:
            for row, (pin, net) in enumerate(nets.items(), 1):
                pins.append((edge, y - 0.6 * row))
                self.text(move(pins[-1], inwards, 0.15), pin, side)
                self.net(self.run(pins[-1], side, 0.6), net, side)
        self.text((x + width / 2, y + 0.35), f"{self._record(BY_NAME[value], value, pins)} {value}", "center")

    def _ends(self) -> list[Point]:
        """Every pin and wire end, once for each thing that ends there."""
        return [pin for each in self.components for pin in each.pins] + [end for wire in self._wires for end in wire]

    def nets(self) -> dict[Point, str]:
        """The net of every pin. A line or pin that ends in mid-air is a fault."""
        ends = Counter(self._ends() + [at for at, _ in self.names])
        groups = {point: {point} for point in ends}
        for wire in self._wires:
            touching = [point for point in groups if _between(point, *wire)]
            ends.update(point for point in touching if point not in wire)
            joined = set().union(*(groups[point] for point in touching))
            groups |= dict.fromkeys(joined, joined)
        if loose := [point for point, count in ends.items() if count < 2]:
            raise ValueError(f"sheet {self.name}: nothing is connected at {loose}")
        nets: dict[Point, str] = {}
        for component in self.components:
            for number, pin in enumerate(component.pins, 1):
                names = sorted({name for at, name in self.names if at in groups[pin]})
                if len(names) > 1:
                    raise ValueError(f"sheet {self.name}: {' and '.join(names)} are shorted")
                if pin not in nets:
                    unnamed = f"{component.package}{component.unit}_{number}"
                    nets |= dict.fromkeys(groups[pin], names[0] if names else unnamed)
        return nets

    def svg(self, board: str) -> str:
        """The finished picture, with its title and a dot on each junction."""
        for point, count in Counter(self._ends() + [at for at, name in self.names if name == GROUND]).items():
            if count > 2 or any(point not in wire and _between(point, *wire) for wire in self._wires):
                self._drawing.add(elements.Dot().at(point))
        box = self._drawing.get_bbox()
        self.text((box.xmin, box.ymax + 0.8), f"cellwarden {board}, sheet {self.number}: {self.title}", size=15)
        return bytes(self._drawing.get_imagedata("svg")).decode().replace("><", ">\n<") + "\n"
