"""What commands print besides their own text. Standard output carries the result, standard error the rest."""

import json
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

VERDICT_AGAINST = 1


def print_json(document: object) -> None:
    print(json.dumps(document))


def note(message: str) -> None:
    print(message, file=sys.stderr)


def print_table(rows: list[list[str]], indent: str = "") -> None:
    """Rows of plain text in aligned columns."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print(indent + "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())


@contextmanager
def progress(label: str) -> Iterator[Callable[[float, float], None]]:
    """A bar on standard error, when that is a terminal. Call the result with (done, total)."""
    if not sys.stderr.isatty():
        yield lambda done, total: None
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(escape(label), total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
