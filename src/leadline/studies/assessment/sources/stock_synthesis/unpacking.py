"""From a file as it was saved or zipped to plain bytes, one for each digit."""

import codecs
import gzip
import io
import zlib
from collections import deque
from collections.abc import Iterator

from leadline.core.errors import InputError

MOST_BYTES = 1_000_000_000
HEAD_BYTES = 16_384

_GZIP = b"\x1f\x8b"
_PIECE_BYTES = 1 << 20
# Past this, a stream is measured before more is kept, so that a bomb cannot fill the memory.
_TRUSTED_BYTES = 128 << 20


def opening(data: bytes) -> bytes:
    """The start of the text, from as much of the file as there is. Empty if it is damaged."""
    head = data[:HEAD_BYTES]
    if head.startswith(_GZIP):
        try:
            head = zlib.decompressobj(wbits=31).decompress(head, HEAD_BYTES)
        except zlib.error:
            return b""
    return _plain(head).removeprefix(codecs.BOM_UTF8)


def unpacked(file: str, data: bytes) -> bytes:
    """The whole text. An ordinary file is not copied, so it keeps any mark of UTF-8."""
    _check_size(file, len(data))
    return _plain(_unzipped(file, data) if data.startswith(_GZIP) else data)


def _plain(data: bytes) -> bytes:
    if encoding := _wide_encoding(data):
        data = data.decode(encoding, "replace").encode()
    if b"\n" not in data[:HEAD_BYTES]:
        return data.replace(b"\r", b"\n")
    return data


def _wide_encoding(data: bytes) -> str | None:
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    zeros = [byte == 0 for byte in data[:4]]
    if zeros == [False, True, False, True]:
        return "utf-16-le"
    return "utf-16-be" if zeros == [True, False, True, False] else None


def _unzipped(file: str, data: bytes) -> bytes:
    text, measured = io.BytesIO(), False
    for piece in _pieces(file, data):
        text.write(piece)
        if text.tell() > _TRUSTED_BYTES and not measured:
            _measure(file, data)
            measured = True
    return text.getvalue()


def _measure(file: str, data: bytes) -> None:
    # A whole file ends with its size, but only that of its last part, and modulo 4 GiB.
    if int.from_bytes(data[-4:], "little") > MOST_BYTES:
        raise InputError(file, "", f"this gzip file is cut short, or {_too_large()}")
    deque(_pieces(file, data), maxlen=0)


def _pieces(file: str, data: bytes) -> Iterator[bytes]:
    with gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
        try:
            while piece := stream.read(_PIECE_BYTES):
                _check_size(file, stream.tell())
                yield piece
        except (OSError, EOFError, zlib.error) as error:
            cause = "this gzip file is damaged or cut short. Copy or zip it again."
            raise InputError(file, "", cause) from error


def _check_size(file: str, size: int) -> None:
    if size > MOST_BYTES:
        raise InputError(file, "", _too_large())


def _too_large() -> str:
    return f"it holds more than {MOST_BYTES / 1e6:,.0f} MB of text, the most that is read"
