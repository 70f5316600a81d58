"""Text that does not say how it is encoded."""

import re

WESTERN = "Windows-1252"

# The bytes that UTF-8 rejects, as "surrogateescape" leaves them.
_STRAYS = {0xDC00 + byte: bytes([byte]).decode(WESTERN, "replace") for byte in range(128, 256)}
_GARBLED = re.compile(r"[^\x00-\x7f]{3}")


def decode_unmarked(data: bytes) -> tuple[str, str]:
    """The text and its encoding: UTF-8, even with a few stray bytes pasted in, or else Western.

    Digits and delimiters are the same in every code page, so the guess can spoil only words.
    """
    text = data.decode("utf-8", "surrogateescape")
    strays = len(re.findall("[\udc80-\udcff]", text))
    if not strays:
        return text, "UTF-8"
    if 2 * strays <= len(re.findall(r"[^\x00-\x7f]", text)):
        return text.translate(_STRAYS), "UTF-8"
    return data.decode(WESTERN, "replace"), WESTERN


def looks_garbled(western: str) -> bool:
    """Western words seldom have three accented letters in a row; misread scripts are all such."""
    return _GARBLED.search(western) is not None
