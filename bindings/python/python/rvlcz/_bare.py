"""Bare messages: codewords with no packet around them."""

from __future__ import annotations

from . import _native
from ._types import Buffer, as_bytes


class BareCoder:
    """Compresses and decodes single messages, for links that check their own frames.

    table is what train returns, or a built-in table's name. Both ends need the same one. A message
    has no check: one that is damaged, or read with another table, may decode to wrong bytes.
    Make one coder for many messages. Threads can share it.
    """

    def __init__(self, table: str | bytes) -> None:
        self._coder = _native.BareCoder(table)

    def compress(self, data: Buffer) -> bytes:
        """Returns a message at most one byte longer. Raises ValueError for over 65,534 bytes."""
        return self._coder.compress(as_bytes(data))

    def decode(self, message: Buffer) -> bytes:
        """Raises Error if the message makes no sense. Zeros after its end are ignored."""
        return self._coder.decode(as_bytes(message))
