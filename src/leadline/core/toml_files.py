"""Reading a TOML file however it was saved, and explaining the slips of those new to TOML."""

import codecs
import json
import re
import tomllib
from pathlib import Path
from typing import Any

from leadline.core.decoding import WESTERN, decode_unmarked, looks_garbled
from leadline.core.errors import InputError
from leadline.core.formatting import one_line

MOST_BYTES = 10_000_000

_QUOTED_PATH = re.compile(
    r"""(["'])[^"'\n]*\\[^"'\n]*\.(?:csv|tsv|tab|txt|xls[xm]?)\1""", re.IGNORECASE
)
_SEPARATOR = re.compile(r"\\\\|\\(?!u[0-9a-fA-F]{4})")
_POSITION = re.compile(r"(.*) \(at (line (\d+), column \d+|.*)\)", re.DOTALL)
_TEXT_OR_COMMENT = re.compile(r""""[^"]*"|'[^']*'|#.*""")

# Patterns in a line without its quoted text and comment. The first that matches gives the advice.
_SLIPS = {
    r"[“”‘’„]": 'Use straight quotation marks ("), not those of a word processor.',
    r"[−–—]": "Type a minus sign as a plain hyphen (-).",
    r"^\s*(//|;|%|`)": "A remark starts with #.",
    r"""["']""": "A quotation mark is not closed.",
    r"^\s*\[[^]]*$": "A heading ends with ].",
    r"^\s*\[?[\w.]+ +\w[^=]*[]=]": "A name has no spaces: join its words with _.",
    r"^\s*[\w.]+\s*(:|<-)": "Write = between a key and its value.",
    r"=\s*$": "The value is missing.",
    r"\d,000|= *-?\d+,\d": "Write numbers with a decimal point, and no separator of thousands.",
    r"[=[,]\s*-?\.\d": "Write 0 before the decimal point.",
    r"\d\s*%": "Write a fraction, such as 0.2 for 20%.",
    r"\d\s*[*/^×]": "Write one number, such as 0.5 or 1.63e-5: nothing is calculated.",
    r"=\s*c?\(": "A list goes in square brackets.",
    r"=\s*(True|False|TRUE|FALSE)\b": "Write true or false in lower case.",
    r"=\s*(?!true|false)[^\W\d]": "Text goes in quotation marks.",
    r"\{[^}]*$": "Keep { ... } on one line.",
}


def read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(MOST_BYTES + 1)
    except OSError as error:
        raise InputError(path, "", f"cannot read this file: {error.strerror}") from error
    if len(data) > MOST_BYTES:
        raise InputError(path, "", f"a TOML file can hold at most {MOST_BYTES:,} bytes")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text, encoding = data.decode("utf-16", "replace"), "UTF-16"
    else:
        text, encoding = decode_unmarked(data.removeprefix(codecs.BOM_UTF8))
    if "\0" in text:
        raise InputError(path, "", "this is not a TOML file, which is plain text like study.toml")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    for number, line in enumerate(text.split("\n") if encoding == WESTERN else [], 1):
        if looks_garbled(line):
            cause = "its letters cannot be read. Save the file again, with the encoding UTF-8."
            raise InputError(path, f"line {number}", cause)
    return text


def parse(text: str, file: str) -> dict[str, Any]:
    # In TOML "data\new.csv" holds a line break, which nobody who types a Windows path means.
    text = _QUOTED_PATH.sub(lambda path: _SEPARATOR.sub("/", path[0]), text)
    # Text copied from a web page has no-break spaces, which look like any other.
    text = text.replace("\xa0", " ")
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        found = _POSITION.fullmatch(str(error))
        cause, place, number = found.groups() if found else (str(error), "", None)
        line = text.split("\n")[int(number) - 1] if number else ""
        raise InputError(file, place, _explain(cause, line.strip()[:500])) from error
    except RecursionError as error:
        raise InputError(file, "", "its tables or lists are nested too deeply") from error


def _explain(cause: str, line: str) -> str:
    bare = _TEXT_OR_COMMENT.sub(lambda part: "" if part[0][0] == "#" else "0", line)
    advice = next((advice for slip, advice in _SLIPS.items() if re.search(slip, bare)), f"{cause}.")
    if cause.startswith(("Cannot overwrite", "Cannot declare", "Duplicate")):
        advice = "An earlier line already gives this key or heading."
    elif "\\" in line and cause.startswith(("Invalid hex", "Unescaped")):
        advice = "Write / between folders."
    shown = one_line(line[:120])
    return f"this is not valid TOML. {advice}" + (f" The line is: {shown}" if shown else "")


def toml_text(text: str) -> str:
    """In quotation marks, as a study file would have it."""
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def toml_key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else toml_text(name)


def toml_value(value: object) -> str:
    """On one line. Numbers read back exactly."""
    if isinstance(value, dict):
        pairs = ", ".join(f"{toml_key(key)} = {toml_value(item)}" for key, item in value.items())
        return f"{{ {pairs} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(toml_value, value))}]"
    return toml_text(value) if isinstance(value, str) else json.dumps(value)
