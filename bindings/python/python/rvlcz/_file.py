"""Compressed files as file objects."""

from __future__ import annotations

import builtins
import contextlib
import io
import os
import stat
import threading
from typing import IO, TYPE_CHECKING, Literal, cast, overload

from . import _native
from ._errors import Error
from ._memory import DEFAULT_LEVEL
from ._reading import Reader, can_seek
from ._report import Report
from ._types import Buffer, Compression, Decoding, File, Options, Path, as_bytes, sieve_for

if TYPE_CHECKING:
    from typing_extensions import Unpack

BUFFER_LEN = 64 << 10


def _open_for_writing(path: Path, mode: str, owned: contextlib.ExitStack) -> IO[bytes]:
    """Takes the lock that the command takes, before anything is overwritten."""
    is_device = os.path.exists(path) and not os.path.isfile(path)
    raw_mode = "wb" if is_device and mode != "x" else {"w": "ab", "x": "xb", "a": "a+b"}[mode]
    file = owned.enter_context(builtins.open(path, raw_mode))  # noqa: SIM115
    if stat.S_ISREG(os.fstat(file.fileno()).st_mode):
        name = os.fsencode(path).decode(errors="replace")
        owned.callback(_native.WriteLock(file, name).release)
        # Closed before the lock goes, so that the next writer finds all that this one wrote.
        owned.callback(file.close)
        if mode == "w":
            file.truncate(0)
    return file


class RvlczFile(io.BufferedIOBase):
    """A compressed file in binary mode. See open()."""

    def __init__(
        self,
        filename: File,
        mode: str = "r",
        compresslevel: int = DEFAULT_LEVEL,
        **options: Unpack[Options],
    ) -> None:
        self._owned = contextlib.ExitStack()
        self._reader: io.BufferedReader[Reader] | None = None
        self._writer: _native.Writer | None = None
        self._lock = threading.RLock()
        self._written = 0
        self._holds_flushes = False
        self._posed_position: int | None = None
        if mode not in ("r", "rb", "w", "wb", "x", "xb", "a", "ab"):
            raise ValueError(f"invalid mode: {mode!r}")
        self.mode = "rb" if mode[0] == "r" else "wb"
        try:
            if mode[0] == "r":
                self._start_reading(filename, options)
            else:
                self._start_writing(filename, mode[0], compresslevel, options)
        except BaseException:
            self.close()
            raise

    def _start_reading(self, filename: File, options: Options) -> None:
        accepts_damage = options.pop("accept_damage", False)
        sieve = sieve_for(options.pop("proven_lines", False), options.pop("proven_records", False))
        decoding = _native.Decoding(sieve is not None, **cast(Decoding, options))
        self._attach(filename, "r")
        reader = Reader(self._file, decoding, accepts_damage, sieve)
        self._reader = io.BufferedReader(reader, BUFFER_LEN)
        self._raw = reader

    def _start_writing(self, filename: File, mode: str, level: int, options: Options) -> None:
        # Logs often begin alike, and their packets must not pass for one another's.
        options.setdefault("salt", int.from_bytes(os.urandom(8), "little"))
        compression = _native.Compression(level, **cast(Compression, options))
        self._attach(filename, mode)
        # What cannot be read cannot be continued. It is then followed by a file of its own.
        continues = mode == "a" and can_seek(self._file) and self._file.readable()
        self._continues = continues
        self._writer = _native.Writer(self._file, compression, continues)

    def _earlier_len(self) -> int:
        """The length of the original that is being continued."""
        if not self._continues:
            return 0
        try:
            return _native.Archive(self._file, 0, _native.Decoding(True)).length
        except Error:
            return 0
        finally:
            self._file.seek(0, os.SEEK_END)

    def _attach(self, filename: File, mode: str) -> None:
        if isinstance(filename, str | bytes | os.PathLike):
            if mode == "r":
                self._file: IO[bytes] = builtins.open(filename, "rb")  # noqa: SIM115
                self._owned.enter_context(self._file)
            else:
                self._file = _open_for_writing(filename, mode, self._owned)
        elif hasattr(filename, "read" if mode == "r" else "write"):
            self._file = filename
        else:
            raise TypeError("filename must be a path or a file object")

    @property
    def name(self) -> str | int:
        return getattr(self._file, "name", "")

    @property
    def report(self) -> Report:
        """What is known of the bytes that were decoded since opening, or since the last seek."""
        if self.mode != "rb":
            raise io.UnsupportedOperation("the file is not open for reading")
        return self._raw.report

    def _check_open(self) -> None:
        if self.closed:
            raise ValueError("I/O operation on closed file")

    def _reading(self) -> io.BufferedReader[Reader]:
        self._check_open()
        if self._reader is None:
            raise io.UnsupportedOperation("the file is not open for reading")
        return self._reader

    def readable(self) -> bool:
        self._check_open()
        return self._reader is not None

    def writable(self) -> bool:
        self._check_open()
        return self._writer is not None

    def seekable(self) -> bool:
        return self._reading().seekable() if self.readable() else self._posed_position is not None

    def fileno(self) -> int:
        self._check_open()
        return self._file.fileno()

    def read(self, size: int | None = -1, /) -> bytes:
        return self._reading().read(size)

    def read1(self, size: int = -1, /) -> bytes:
        return self._reading().read1(size)

    def peek(self, size: int = 0, /) -> bytes:
        return self._reading().peek(size)

    def readline(self, size: int | None = -1, /) -> bytes:
        return self._reading().readline(size)

    def seek(self, offset: int, whence: int = os.SEEK_SET, /) -> int:
        """Decodes only the packets at the new position."""
        return self._reading().seek(offset, whence)

    def tell(self) -> int:
        if self._posed_position is not None:
            return self._posed_position
        return self._written if self.writable() else self._reading().tell()

    def write(self, data: Buffer, /) -> int:
        with self._lock:
            self._check_open()
            if self._writer is None:
                raise io.UnsupportedOperation("the file is not open for writing")
            plain = as_bytes(data)
            self._writer.write(plain)
            self._written += len(plain)
            return len(plain)

    def flush(self) -> None:
        """Hands on all that was written, for about 7 bytes. It then outlives the process."""
        with self._lock:
            self._check_open()
            if self._writer is not None and not self._holds_flushes:
                self._writer.flush()
                self._flush_file()

    def _flush_file(self) -> None:
        if hasattr(self._file, "flush"):
            self._file.flush()

    def close(self) -> None:
        """Writes the end mark. A file object that was passed in stays open."""
        with self._lock, contextlib.ExitStack() as steps:
            writer, self._writer, self._reader = self._writer, None, None
            steps.callback(super().close)
            steps.enter_context(self._owned)
            if writer is not None:
                writer.finish()
                self._flush_file()


class _TextFile(io.TextIOWrapper):
    def __init__(
        self, binary: RvlczFile, encoding: str, errors: str | None, newline: str | None
    ) -> None:
        # The base class gets a byte-order mark right only if it can ask whether it is at the start.
        if binary.writable() and encoding != "locale" and "".encode(encoding):
            binary._posed_position = binary._earlier_len()
        super().__init__(cast(IO[bytes], binary), encoding, errors, newline)
        binary._posed_position = None

    def close(self) -> None:
        # The base class flushes first, and bytes that are flushed compress less well.
        cast(RvlczFile, self.buffer)._holds_flushes = True
        super().close()


@overload
def open(
    filename: File,
    mode: Literal["r", "rb", "w", "wb", "x", "xb", "a", "ab"] = "rb",
    compresslevel: int = ...,
    encoding: None = None,
    errors: None = None,
    newline: None = None,
    **options: Unpack[Options],
) -> RvlczFile: ...
@overload
def open(
    filename: File,
    mode: Literal["rt", "wt", "xt", "at"],
    compresslevel: int = ...,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    **options: Unpack[Options],
) -> io.TextIOWrapper: ...
@overload
def open(
    filename: File,
    mode: str,
    compresslevel: int = ...,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    **options: Unpack[Options],
) -> RvlczFile | io.TextIOWrapper: ...
def open(
    filename: File,
    mode: str = "rb",
    compresslevel: int = DEFAULT_LEVEL,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    **options: Unpack[Options],
) -> RvlczFile | io.TextIOWrapper:
    """Opens a path or a file object, as gzip.open does.

    Reading raises DamageError at the first byte that is not proven. With accept_damage=True it
    gives estimates too, and zeros for what is lost. With proven_lines=True it gives only the lines
    of which every byte is proven, and with proven_records=True only such binary records. The other
    options are those of compress() and decode().
    """
    if "t" not in mode:
        if (encoding, errors, newline) != (None, None, None):
            raise ValueError("binary mode takes no encoding, errors or newline")
        return RvlczFile(filename, mode, compresslevel, **options)
    if mode not in ("rt", "wt", "xt", "at"):
        raise ValueError(f"invalid mode: {mode!r}")
    # Tried first on nothing, so that a mistake in them overwrites no file.
    encoding = io.text_encoding(encoding)
    io.TextIOWrapper(io.BytesIO(), encoding, errors, newline)
    binary = RvlczFile(filename, mode[0], compresslevel, **options)
    return _TextFile(binary, encoding, errors, newline)
