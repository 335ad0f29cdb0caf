"""Reading text however it was saved, and writing files whole or not at all."""

import codecs
import os
import secrets
import stat
import sys
from contextlib import suppress

from simrel.model.errors import SimrelError
from simrel.model.spelling import quote

Path = str | os.PathLike[str]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_STREAMS = {"/dev/stdout": 1, "/dev/fd/1": 1, "/dev/stderr": 2, "/dev/fd/2": 2}


def cause(error: Exception) -> str:
    """Why the system refused, in its own words."""
    return str(getattr(error, "strerror", None) or error).lower()


def name_of(path: Path) -> str:
    if not isinstance(path, str | os.PathLike):
        raise SimrelError(f"expected a file's path, not {quote(path)}")
    return os.fspath(path)


def read_bytes(path: Path, limit: int) -> bytes:
    try:
        with open(path, "rb") as file:
            data = file.read(limit + 1)
    except (OSError, ValueError) as error:
        raise SimrelError(f"cannot be read: {cause(error)}") from None
    if len(data) > limit:
        raise SimrelError(f"is larger than the limit of {limit >> 20} MiB")
    return data


def decode(data: bytes, encoding: str | None = None) -> tuple[str, bool]:
    """A file's text with plain line ends and spaces, and whether its encoding is a guess."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), encoding)
    if encoding is None and (start := data[:400]).count(0) > len(start) / 8:
        encoding = "utf-16-be" if start[::2].count(0) > start[1::2].count(0) else "utf-16-le"
    guessed = False
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise SimrelError(f"the encoding {quote(encoding)} is unknown") from None
    except ValueError:
        if encoding:
            raise SimrelError(f"is not text in {quote(encoding)}") from None
        text, guessed = _guess(data), True
    if "\0" in text:
        raise SimrelError("is not plain text: it holds a NUL character")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.replace("\ufeff", "").replace("\xa0", " ").rstrip("\x1a"), guessed


def _guess(data: bytes) -> str:
    """Windows-1252, or UTF-8 with a few bytes of it pasted in."""
    text = data.decode(errors="surrogateescape")
    strays = len(data) - len(data.decode(errors="ignore").encode())
    if len(text) - len(data.decode("ascii", errors="ignore")) < 2 * strays:
        return data.decode("cp1252", errors="replace")
    return text.translate(
        {0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in range(128, 256)}
    )


def check_writable(path: Path) -> None:
    """Refuse a path that `write_atomically` could not write, and change nothing."""
    if not name_of(path):
        raise SimrelError("a file with an empty name cannot be written")
    try:
        if target := _regular_file(path):
            descriptor, draft = _draft(target)
            os.close(descriptor)
            os.unlink(draft)
    except (OSError, ValueError) as error:
        raise _unwritable(path, error) from None


def write_atomically(path: Path, data: bytes | str) -> None:
    """Write a file so that a failure leaves the old one whole. Text is written as UTF-8.

    A link is followed and kept. A device or a pipe is simply written to.
    """
    try:
        content = data.encode() if isinstance(data, str) else data
        if target := _regular_file(path):
            _replace(target, content)
            return
        stream = _STREAMS.get(os.path.abspath(path))
        sys.stdout.flush()
        with open(stream or path, "wb", closefd=not stream) as file:
            file.write(content)
    except BrokenPipeError:
        raise
    except (OSError, ValueError) as error:
        raise _unwritable(path, error) from None


def _unwritable(path: Path, error: Exception) -> SimrelError:
    why = "its folder does not exist" if isinstance(error, FileNotFoundError) else cause(error)
    return SimrelError(f"{os.fspath(path)}: cannot be written: {why}")


def _regular_file(path: Path) -> str | None:
    """The file that the path leads to, or None for a device or a pipe."""
    if os.path.abspath(path) in _STREAMS:
        return None
    if os.path.isdir(path) or not os.path.basename(path):
        raise OSError("it names a folder")
    try:
        mode = os.stat(path).st_mode
    except FileNotFoundError:
        return os.path.realpath(path)
    if not os.access(path, os.W_OK):
        raise OSError("permission denied")
    return os.path.realpath(path) if stat.S_ISREG(mode) else None


def _draft(target: str) -> tuple[int, str]:
    draft = os.path.join(os.path.dirname(target), f".simrel-{secrets.token_hex(8)}.tmp")
    flags = os.O_WRONLY | os.O_CREAT | os.O_EXCL | getattr(os, "O_BINARY", 0)
    return os.open(draft, flags, 0o666), draft


def _replace(target: str, content: bytes) -> None:
    descriptor, draft = _draft(target)
    try:
        with open(descriptor, "wb") as file:
            with suppress(OSError):
                os.chmod(draft, stat.S_IMODE(os.stat(target).st_mode))
            file.write(content)
            file.flush()
            os.fsync(descriptor)
        os.replace(draft, target)
    except BaseException:
        with suppress(OSError):
            os.unlink(draft)
        raise
