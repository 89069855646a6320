"""From a path to text, and from users' text to keys."""

import codecs
import re
import unicodedata
from functools import lru_cache
from pathlib import Path

from chped_dist.model.errors import InputError, quoted

MAX_BYTES = 20_000_000
MAX_VALUES = 2_000_000  # cells of a table, or values of a document with its aliases expanded

# UTF-32 comes first: its little-endian mark begins with UTF-16's.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# Only our own units may follow a name: dropping "(kW)" would hide a factor of 1000.
_UNIT = r"(?:mw|th|rad|usd?|eur|hr?|[$€£/^*·\s]|(?<=[w^])[23])+"
_OUR_UNIT = re.compile(rf"[(\[]{_UNIT}[)\]]$|(?<=\w)[ _,/]+mw(?:_?th|e)?$")
MASS = r"(?:lbs?|kg|g|t|tons?|tonnes?)(?:[/ ]" + _UNIT + ")?"  # of emissions: any will do
_SCALE = re.compile(
    r"[x×*]\s*10+\b|10\s*[\^⁻]|(?<![\w.-])10[−–]\d|\b1e[+-]?\d|\bp\.?u\b|per.unit|\b[kg]w|[km]\$"
    r"|thousands|millions|divided by|multiplied by|scaled by|(%|per ?cent) of|(/|per )min",
    re.IGNORECASE,
)
_MEASURE = re.compile(
    r"[\d%‰¢₹¥²³]|[(\[].*[)\]]|\w/\w|btu|\b(lb|kg|ton(ne)?|[kmg]j|[kmg]cal|rs|cent|percent\w*|"
    r"hundred(th)?|thousand(th)?|million|tenth|half|twice|times|factor|scale|[kg]\w*watt|minute)s?\b",
    re.IGNORECASE,
)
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
    encoding = _marked_encoding(content)
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(
                f"it begins as {encoding.upper()}, but byte {error.start} is not. "
                "Save it again as UTF-8."
            ) from None
        text = _decode_legacy(content)
    text = text.replace("\ufeff", "").replace("\xa0", " ").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError("it is not a text file or an .xlsx workbook.")
    if not text.strip():
        raise InputError("it is empty.")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _decode_legacy(content: bytes) -> str:
    """Windows-1252, unless it looks like damaged UTF-8 or the code page of another script.

    Then what is unknown is marked. Keys and numbers are ASCII, so only a name can suffer.
    """
    marked = content.decode("utf-8", errors="replace")
    unknown = marked.count(_UNKNOWN)
    known = len(marked) - len(marked.encode("ascii", errors="ignore")) - unknown
    if known >= unknown or re.search(rb"[\x80-\xff]{4}", content):
        return marked
    return content.decode("cp1252", errors="replace")


def clean_name(name: object) -> str:
    """A user's name for something, on one line."""
    if _UNKNOWN in str(name):
        raise InputError(
            f"the name {quoted(name)} is not in UTF-8, UTF-16 or Windows-1252. "
            "Save the file as UTF-8."
        )
    return " ".join(str(name).split())


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero that every ASCII character has.
    start = content[:400]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if abs(even - odd) > len(start) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def key_of(word: object) -> str:
    """A name without its letter case, spacing and unit: `Power Linear ($/MWh)` is `powerlinear`."""
    return _key(str(word)[:200])


@lru_cache(maxsize=2**15)
def _key(text: str) -> str:
    folded = unicodedata.normalize("NFKC", text).casefold().strip()
    return re.sub(r"[\s_\-\u200b]+", "", _OUR_UNIT.sub("", folded))


def changes_the_scale(text: str) -> bool:
    """Whether words say that some numbers are not for MW and $/h."""
    return bool(_SCALE.search(text))


def holds_a_figure(text: str) -> bool:
    """Whether words hold a number, a factor, or a unit of measure that is not ours."""
    words = re.sub(rf"(?i)^[%#/\s]+|[(\[]{_UNIT}[)\]]", " ", text[:2000])
    return changes_the_scale(text) or bool(_MEASURE.search(words))


def is_unit(word: object) -> bool:
    """Whether a cell holds only one of our units, or a dash for none."""
    return isinstance(word, str) and bool(re.fullmatch(f"({_UNIT})?", key_of(word)))
