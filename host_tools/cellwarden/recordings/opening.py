"""From a path to a layout, for text files and workbooks alike."""

from pathlib import Path

from ..errors import InputError
from ..textfile import open_bytes
from .layout import Layout, find_layout
from .model import ReadOptions
from .source import Source, drain_pipe

_WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def open_layout(path: str | Path, options: ReadOptions) -> Layout:
    if options.header_line is not None and options.header_line < 0:
        raise InputError(f"--header-line {options.header_line}: give a line from 1, or 0 for no header")
    piped = drain_pipe(path)
    if piped is None:
        with open_bytes(path) as file:
            if file.read(4) in _WORKBOOK_STARTS:
                from .workbook import open_workbook

                return find_layout(open_workbook(path, options), options)
    if options.sheets:
        raise InputError(f"--sheet is for workbooks, and {path} is not one")
    return find_layout(Source.of_file(path, options.encoding, piped), options)
