"""cellwarden lab"""

import signal
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from threading import Thread
from typing import TYPE_CHECKING, Annotated

import typer

from ...errors import InputError
from .. import options
from ..output import note, print_json
from ..reading import Sense

if TYPE_CHECKING:
    from ...lab import LabServer, Shelf
    from ...scenarios import Scenario
    from ...targets import Target

USUAL_PORT = 8642
USUAL_PART = "PJP1103ASE"


def _first_scenario(shelf: "Shelf", name: str | None, settings: list[str]) -> "Scenario":
    from ...chips import load_part
    from ...chips.options import pairs
    from ...scenarios.suite import find_scenarios

    if name is None:
        load_part(shelf.given or USUAL_PART, settings)  # refuses a bad --set in the command line's terms
        return shelf.fresh(shelf.given or USUAL_PART, pairs(settings))
    if Path(name).is_dir():
        raise InputError(f"{name} is a folder; the lab opens one scenario")
    (path,) = find_scenarios([name])
    return shelf.read(path, name, shelf.given, pairs(settings))


def _listen(port: int | None) -> "LabServer":
    from ...lab import LabServer

    try:
        return LabServer(USUAL_PORT if port is None else port)
    except OSError as error:
        if port is None:
            return LabServer(0)
        raise InputError(f"--port {port}: {error.strerror}; choose another, or 0 for any free one") from None


def _connect(name: str | None) -> "Target":
    from ...device.connection import connect
    from ...targets import VIRTUAL, open_target

    return open_target(name) if not name or name.lower() in VIRTUAL else connect(name)


def command(
    scenario: Annotated[
        str | None, typer.Argument(metavar="SCENARIO", help="A scenario to open: a file, or a bundled one's name.")
    ] = None,
    part: options.OptionalPart = None,
    settings: options.Settings = None,
    target: options.Target = None,
    sense: Sense = None,
    port: Annotated[
        int | None,
        typer.Option("--port", metavar="N", min=0, max=65535, help=f"The TCP port; by default {USUAL_PORT}, if free."),
    ] = None,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the page's address.")] = False,
    as_json: options.Json = False,
) -> None:
    """Teach how a protector works, on a bench in the browser. It needs no hardware and no internet. Ctrl-C ends it.

    With a flashed board as the --target, it shows that board's live readings; --sense then gives them in amps.

    Example: cellwarden lab --part IP3263AK
    """
    import webbrowser

    from ...analysis import read_sense
    from ...lab import Lab, Shelf

    shelf, ohms = Shelf(part), read_sense(sense)
    first = _first_scenario(shelf, scenario, settings or [])
    with suppress(KeyboardInterrupt), ExitStack() as stack:
        for name in ("SIGTERM", "SIGHUP"):  # a board that ran the bench must be told to protect again
            if number := getattr(signal, name, None):
                stack.callback(signal.signal, number, signal.signal(number, signal.default_int_handler))
        server = stack.enter_context(_listen(port))
        lab = stack.enter_context(closing(Lab(shelf, first, lambda: _connect(target), ohms)))
        if as_json:
            print_json({"url": server.url})
        else:
            print(f"The lab is at {server.url}")
        print(end="", flush=True)
        note("Ctrl-C ends it.")
        if not no_browser:  # a text-mode browser would not return
            Thread(target=webbrowser.open, args=(server.url,), daemon=True).start()
        server.serve(lab.handle)
