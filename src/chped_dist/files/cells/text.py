"""From a path to text, and from users' text to keys."""

import re
import unicodedata
from codecs import BOM_UTF16_BE, BOM_UTF16_LE
from functools import lru_cache
from pathlib import Path

from chped_dist.model.errors import InputError, quoted

MAX_BYTES = 20_000_000
MAX_VALUES = 2_000_000  # cells of a table, or values of a document with its aliases expanded

_WIDE_ENCODINGS = ["utf_16", "utf_16_le", "utf_16_be", "utf_32"]
_WESTERN_ENCODINGS = ["cp1252", "latin_1"]  # the second takes the few bytes that the first lacks
# What Windows-1252 makes of another script's code page, or of damaged UTF-8.
_GARBLED = re.compile(r"[^\x00-\x7f]{4,}|[\x80-\x9f]|[ÂÃ][\x80-\xbfŒ-™]|â€.")
# Only our own units may follow a name: dropping "(kW)" would hide a factor of 1000.
OUR_UNITS = r"(?:mw|th|rad|usd?|eur|hr?|[$€£/^*·\s]|(?<=[w^])[23])+"
_OUR_UNIT = re.compile(rf"[(\[]{OUR_UNITS}[)\]]$|(?<=\w)[ _,/]+mw(?:_?th|e)?$")
MASS = r"(?:lbs?|kg|g|t|tons?|tonnes?)(?:[/ ]" + OUR_UNITS + ")?"  # of emissions: any will do
_UNKNOWN = "\ufffd"


def read_bytes(path: Path) -> bytes:
    with path.open("rb") as file:
        content = file.read(MAX_BYTES + 1)
    require_size(len(content))
    return content


def require_size(size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(f"it is larger than the limit of {MAX_BYTES // 10**6} MB.")


def require_cell_count(count: int) -> None:
    if count > MAX_VALUES:
        raise InputError(f"it has more than the limit of {MAX_VALUES:,} cells.")


def decode(content: bytes) -> str:
    """The text of a file in UTF-8, UTF-16, UTF-32 or Windows-1252, with plain line ends."""
    text = content.rstrip(b"\0").decode("utf-8", errors="replace")
    # The library takes some short files in UTF-8 for Windows-1252, so it is asked only for others.
    if "\0" in text or text.count(_UNKNOWN) > content.count(_UNKNOWN.encode()):
        text = _decode_other(content)
    text = text.replace("\ufeff", "").replace("\xa0", " ").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError("it is not a text file or an .xlsx workbook.")
    if not text.strip():
        raise InputError("it is empty.")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _decode_other(content: bytes) -> str:
    """Letters that cannot be trusted are marked. Only names have such: keys and numbers are ASCII.

    Left to itself, the library takes `name: é` for UTF-16, in which half the bytes would be 0.
    """
    from charset_normalizer import from_bytes  # slow to import, and seldom needed

    zeros = content.rstrip(b"\0").count(0)
    is_wide = content.startswith((BOM_UTF16_LE, BOM_UTF16_BE)) or 4 * zeros > len(content)
    encodings = _WIDE_ENCODINGS if is_wide else _WESTERN_ENCODINGS
    match = from_bytes(
        content, cp_isolation=encodings, threshold=100, preemptive_behaviour=False
    ).best()
    if match is None:
        raise InputError("it is not a text file or an .xlsx workbook.")
    return str(match) if is_wide else _GARBLED.sub(_UNKNOWN, str(match))


def clean_name(name: object) -> str:
    """A user's name for something, on one line."""
    if _UNKNOWN in str(name):
        raise InputError(
            f"the name {quoted(name)} is not in UTF-8, UTF-16 or Windows-1252. "
            "Save the file as UTF-8."
        )
    return " ".join(str(name).split())


def key_of(word: object) -> str:
    """A name without its letter case, spacing and unit: `Power Linear ($/MWh)` is `powerlinear`."""
    return _key(str(word)[:200])


@lru_cache(maxsize=2**15)
def _key(text: str) -> str:
    folded = unicodedata.normalize("NFKC", text).casefold().strip()
    return re.sub(r"[\s_\-\u200b]+", "", _OUR_UNIT.sub("", folded))


def is_unit(word: object) -> bool:
    """Whether a cell holds only one of our units, or a dash for none."""
    return isinstance(word, str) and bool(re.fullmatch(f"({OUR_UNITS})?", key_of(word)))
