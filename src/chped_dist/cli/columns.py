"""Plain columns for the terminal."""

import shutil
import sys
from collections.abc import Mapping, Sequence


def columns(rows: Sequence[Sequence[str]], alignments: str) -> str:
    """Lay out rows, with a `<` or `>` in `alignments` for each column."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    forms = [f"{side}{width}" for side, width in zip(alignments, widths, strict=True)]
    return "\n".join("  ".join(map(format, row, forms)).rstrip() for row in rows)


def schedule_table(by_output: Mapping[str, Sequence[float]]) -> str:
    """A row for each period, as `chped check` reads it. On a terminal, in parts that fit."""
    periods = len(next(iter(by_output.values())))
    hours = ["hour", *map(str, range(1, periods + 1))]
    room = shutil.get_terminal_size((sys.maxsize, 0)).columns - len("hour")
    parts: list[list[list[str]]] = []
    left = 0
    for name, values in by_output.items():
        cells = [name, *(f"{x:z.4f}" for x in values)]
        if (width := 2 + max(map(len, cells))) > left:
            parts.append([hours])
            left = room
        parts[-1].append(cells)
        left -= width
    return "\n\n".join(columns(list(zip(*part, strict=True)), ">" * len(part)) for part in parts)
