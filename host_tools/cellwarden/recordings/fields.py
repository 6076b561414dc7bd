"""Splitting lines into fields. Every separator and quoting style is first brought to one form."""

import numpy as np

from .model import Ints, Mask

Row = list[str]
MARK = "\x1f"  # ASCII's unit separator stands between fields from here on
_MARK, _NEWLINE, _QUOTE, _SPACE, _TAB = ord(MARK), ord("\n"), ord('"'), ord(" "), ord("\t")


def separate(block: bytes, separator: str) -> bytes:
    """`block` with MARK between fields and no quotes. A space as `separator` means any run of blanks."""
    if separator != " " and b'"' not in block:
        return block.replace(separator.encode(), MARK.encode())
    text = np.frombuffer(block, np.uint8).copy()
    quotes = np.flatnonzero(text == _QUOTE)
    line_of_quote = np.searchsorted(np.flatnonzero(text == _NEWLINE), quotes)
    paired = np.zeros(len(text), bool)  # an odd quote, such as an inch mark, must not swallow the next line
    paired[quotes[np.bincount(line_of_quote)[line_of_quote] % 2 == 0]] = True
    between = (text == _SPACE) | (text == _TAB) if separator == " " else text == ord(separator)
    between &= ~np.logical_xor.accumulate(paired)
    keep = ~paired
    if separator == " ":
        keep &= ~(between & np.concatenate(([True], (between | (text == _NEWLINE))[:-1])))
    text[between] = _MARK
    marked = text[keep].tobytes()
    return marked.replace(MARK.encode() + b"\n", b"\n") if separator == " " else marked


def cells_of(line: bytes) -> Row:
    return [cell.strip() for cell in line.decode(errors="replace").split(MARK)]


class Lines:
    """The lines of a separated block, measured without a Python loop."""

    def __init__(self, block: bytes) -> None:
        self._block = block
        self._text = np.frombuffer(block, np.uint8)
        breaks = np.flatnonzero(self._text <= _MARK)
        kinds = self._text[breaks]
        real = (kinds == _MARK) | (kinds == _NEWLINE)
        if not real.all():
            breaks, kinds = breaks[real], kinds[real]
        last = np.flatnonzero(kinds == _NEWLINE)
        self._ends = breaks[last]
        self._starts = np.concatenate(([0], self._ends[:-1] + 1))
        self.widths: Ints = np.diff(last, prepend=-1)
        self.blank: Mask = self._ends - self._starts == self.widths - 1

    def __len__(self) -> int:
        return len(self._ends)

    def byte_at(self, offset: int) -> Ints:
        """Each line's byte at `offset`, or its newline."""
        return np.asarray(self._text[np.minimum(self._starts + offset, self._ends)], np.int16)

    def cells(self, index: int) -> Row:
        return cells_of(self._block[self._starts[index] : self._ends[index]])
