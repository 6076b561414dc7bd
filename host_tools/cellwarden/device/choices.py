"""What the owner chose for a board. It is stored beside what was compiled from it, so an update can compile it anew."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from ..chips import Part, all_families
from ..chips.options import complete
from ..errors import TargetError

FORMAT = 1


class Correction(NamedTuple):
    """True signal = gain × reading + offset, in volts."""

    gain: float = 1.0
    offset: float = 0.0


@dataclass(frozen=True)
class Choices:
    part: Part
    board: str
    """A board's name, or its folder."""
    calibration: Mapping[str, Correction] = field(default_factory=dict)
    stretch: float = 1.0

    def encode(self) -> bytes:
        part = self.part
        document = {
            "format": FORMAT,
            "part": {"name": part.name, "family": part.family.name, "values": part.typical, "limits": part.own_limits},
            "board": self.board,
            "calibration": self.calibration,
            "stretch": self.stretch,
        }
        return json.dumps(document, separators=(",", ":"), default=dict).encode()

    @classmethod
    def decode(cls, data: bytes) -> Choices:
        try:
            document = json.loads(data)
            if document["format"] != FORMAT:
                raise TargetError("the board was set up by a later cellwarden; update this one")
            stored = document["part"]
            family = all_families()[stored["family"]]
            lacking = dict.fromkeys(family.settings)
            limits = stored["limits"] and {name: (low, high) for name, (low, high) in stored["limits"].items()}
            part = Part(str(stored["name"]), family, complete(family, lacking | stored["values"]), limits)
            _ = part.rules  # fails here if a value is missing
            calibration = {name: Correction(*map(float, pair)) for name, pair in document["calibration"].items()}
            return cls(part, str(document["board"]), calibration, float(document["stretch"]))
        except (ValueError, LookupError, TypeError, AttributeError):
            raise TargetError(
                "the board's settings name a chip that this cellwarden does not know; update it"
            ) from None
