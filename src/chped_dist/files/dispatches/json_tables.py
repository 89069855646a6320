"""What `solve --json` and `bound --json` print, once or many times, as tables like any other."""

import json
import re
from decimal import Decimal
from pathlib import Path
from typing import Any

from chped_dist.files.cells.labels import parse_output
from chped_dist.files.cells.reading import Reading, Table
from chped_dist.files.cells.tables import is_workbook
from chped_dist.files.cells.text import decode, read_bytes, require_cell_count
from chped_dist.model.errors import InputError, quoted
from chped_dist.model.system import System

_CLAIMS = ("cost", "emission", "evaluations", "seconds")
_BLANKS = re.compile(r"\s*")


def json_tables(path: Path, reading: Reading, system: System) -> list[Table]:
    """A table for each object, or one for a list of lists. None if the file is not JSON."""
    content = read_bytes(path)
    start = content[:400].translate(None, b"\0\xef\xbb\xbf\xfe\xff")  # in any encoding
    if is_workbook(content) or not re.match(rb'\s*(\{\s*"|\[\s*[\[{])', start):
        return []
    items = _items(decode(content))
    if all(isinstance(item, list) for item in items):
        return [_table(reading, path.stem, "", items)]
    tables, flows = [], system.outputs[system.first_line :]
    for number, item in enumerate(items, 1):
        outputs = item.get("dispatch", item) if isinstance(item, dict) else None
        if not isinstance(outputs, dict) or not any(map(parse_output, outputs)):
            raise InputError(f'object {number} holds no dispatch, such as {{"P1": 50, "P2": 75}}.')
        name = f"seed {item['seed']}" if "seed" in item else f"dispatch {number}"
        rows = [
            [key, *(x if isinstance(x, list) else [x])]
            for key, x in outputs.items()
            if parse_output(key) or key in flows
        ]
        rows += [[key, item[key]] for key in _CLAIMS if item.get(key) is not None]
        header = (
            ["hour", *map(str, range(1, len(rows[0])))] if system.periods > 1 else ["name", name]
        )
        tables.append(_table(reading, name, f"object {number}", [header, *rows]))
        others = [
            key
            for key in item | outputs
            if key not in (*_CLAIMS, "dispatch", "seed", *flows) and not parse_output(key)
        ]
        for key in others:
            if re.search("unit|scale|measure", key.lower()):
                reading.refuse_scale(f"object {number}", f"{key}: {(item | outputs)[key]}")
            reading.skip("", quoted(key), "no output or claim")
    return tables


def _items(text: str) -> list[Any]:
    require_cell_count(text.count(","))
    decoder = json.JSONDecoder(object_pairs_hook=_once_each, parse_float=Decimal, parse_int=Decimal)
    items, text, at = [], text.strip(), 0
    try:
        while at < len(text):
            item, at = decoder.raw_decode(text, at)
            items += item if isinstance(item, list) else [item]
            at = _BLANKS.match(text, at).end()  # type: ignore[union-attr]
    except (ValueError, ArithmeticError, RecursionError) as error:
        raise InputError(f"it is not valid JSON: {error}.") from None
    return items


def _once_each(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(found := dict(pairs)) < len(pairs):
        raise InputError("a key is repeated")
    return found


def _table(reading: Reading, name: str, place: str, lines: list[list[Any]]) -> Table:
    cells = (
        {c: x if isinstance(x, Decimal) else str(x) for c, x in enumerate(row)}
        for row in lines
        if row
    )
    return Table(reading, name, place, dict(enumerate(cells, 1)))
