"""A file as blocks of whole UTF-8 lines, whatever its encoding and line endings."""

import codecs
import io
import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from ..errors import InputError
from ..textfile import detect_encoding, open_bytes

LARGEST_FILE = 4 << 30
LARGEST_PIPE = 512 << 20  # a pipe cannot be read twice, so it is kept in memory
LONGEST_LINE = 1 << 20
BLOCK = 2 << 20
_HEAD = 1 << 19


@dataclass(frozen=True)
class Source:
    name: str
    encoding: str
    size: int
    open: Callable[[], BinaryIO]
    sheet: str | None = None

    @classmethod
    def of_file(cls, path: str | Path, encoding: str | None, data: bytes | None = None) -> "Source":
        """`data` is the content, where it has been read already."""

        def opener() -> BinaryIO:
            return open_bytes(path) if data is None else io.BytesIO(data)

        size = os.path.getsize(path) if data is None else len(data)
        if size > LARGEST_FILE:
            raise InputError(f"{path}: the file is larger than the limit of {LARGEST_FILE >> 30} GB; split it")
        if encoding is None:
            with opener() as file:
                encoding = detect_encoding(file.read(_HEAD), path)
        try:
            "".encode(encoding)
            return cls(str(path), codecs.lookup(encoding).name, size, opener)
        except (LookupError, ValueError):
            raise InputError(f"--encoding {encoding} is unknown; try utf-8, utf-16, cp1252, gbk or big5") from None

    def head(self) -> bytes:
        return next(self.blocks(size=_HEAD), b"")

    def blocks(self, progress: Callable[[float, float], None] | None = None, size: int = 0) -> Iterator[bytes]:
        """Every line ends in "\\n"."""
        rest = b""
        for chunk, done, last in self._chunks(size or BLOCK):
            text = rest + chunk
            if last:
                text, rest = text.rstrip(b"\0\x1a"), b""
                text += b"" if text.endswith((b"\n", b"\r")) else b"\n"
            else:
                cut = text.rfind(b"\n") + 1 or text.rfind(b"\r", 0, -2) + 1
                text, rest = text[:cut], text[cut:]
                if len(rest.strip(b"\0")) > LONGEST_LINE:
                    raise InputError(f"{self.name}: a line is over {LONGEST_LINE >> 20} MB long, so this is no table")
                rest = rest[:LONGEST_LINE] if rest.endswith(b"\0") else rest
            if b"\r" in text:
                text = text.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
            if text:
                yield text
            if progress:
                progress(done, self.size)

    def _chunks(self, size: int) -> Iterator[tuple[bytes, int, bool]]:
        decoder = codecs.getincrementaldecoder(self.encoding)("replace")
        done = 0
        with self.open() as file:
            while chunk := file.read(size):
                first, done = not done, done + len(chunk)
                last = done >= self.size
                if not self.encoding.startswith("utf-8"):
                    try:
                        chunk = decoder.decode(chunk, last).encode(errors="replace")
                    except UnicodeError:
                        raise InputError(f"{self.name}: this is not {self.encoding}; give --encoding") from None
                yield chunk.removeprefix(codecs.BOM_UTF8) if first else chunk, done, last
                if last:  # a logger may still be writing
                    return


def drain_pipe(path: str | Path) -> bytes | None:
    """The content of a pipe or device, or None for an ordinary file."""
    with open_bytes(path) as file:
        if Path(path).is_file():
            return None
        data = file.read(_HEAD)
        detect_encoding(data, path)
        data += file.read(LARGEST_PIPE)
    if len(data) > LARGEST_PIPE:
        raise InputError(f"{path}: more than {LARGEST_PIPE >> 20} MB came down the pipe; save it as a file")
    return data
