"""The bundled scenarios: each datasheet timing diagram's situation, and troubles reported from the field."""

from collections.abc import Iterable
from functools import cache
from pathlib import Path

from ...errors import InputError, either, nearest

FOLDER = Path(__file__).parent


@cache
def files() -> dict[str, Path]:
    return {path.stem: path for path in sorted(FOLDER.glob("*.toml"))}


def matching(word: str) -> dict[str, Path]:
    """The scenario of that name, or else all whose names hold `word`."""
    wanted = word.lower().removesuffix(".toml")
    found = {name: path for name, path in files().items() if wanted in name}
    if not found:
        close = nearest(wanted, files())
        hint = f"Did you mean {either(close)}?" if close else "`cellwarden scenarios` lists them."
        raise InputError(f"there is no bundled scenario {word!r}. {hint}")
    return {wanted: found[wanted]} if wanted in found else found


def copy_out(scenarios: Iterable[Path], folder: Path) -> list[Path]:
    """With the profiles that they name. Copies nothing if that would replace a file that differs."""
    sources = [source for path in scenarios for source in (path, path.with_suffix(".csv")) if source.exists()]
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file; name a folder to copy into")
    for source in sources:
        copy = folder / source.name
        if copy.exists() and copy.read_bytes() != source.read_bytes():
            raise InputError(f"{copy} exists and differs, so nothing was copied; move it, or name another folder")
    folder.mkdir(parents=True, exist_ok=True)
    for source in sources:
        (folder / source.name).write_bytes(source.read_bytes())
    return [folder / source.name for source in sources]
