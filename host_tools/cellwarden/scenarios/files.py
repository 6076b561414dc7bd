"""Finding scenario files, and the files that a scenario names."""

from collections.abc import Iterator
from pathlib import Path

from ..errors import InputError

NO_FOLDER = "only a scenario that is read from a file can name another file"


def file_beside(folder: Path | None, name: str) -> Path:
    """A file that a scenario names. A scenario that came from no folder may name none."""
    if folder is None:
        raise InputError(NO_FOLDER)
    if not name.isprintable():
        raise InputError(f"{name!r} is not a file name")
    path = folder / name.replace("\\", "/")
    try:
        if path.is_file():
            return path
    except OSError:  # the name is too long
        pass
    raise InputError(f"there is no file {path}; its name counts from the scenario's folder")


def toml_files(folder: Path) -> Iterator[Path]:
    """In name order, at any depth, leaving out hidden files and folders and not following links to folders."""
    for path in sorted(folder.iterdir()):
        if path.name.startswith("."):
            continue
        if path.is_dir() and not path.is_symlink():
            yield from toml_files(path)
        elif path.suffix.lower() == ".toml" and path.is_file():
            yield path
