"""Plain columns for the terminal."""

from collections.abc import Sequence


def columns(rows: Sequence[Sequence[str]], alignments: str) -> str:
    """Lay out rows, with a `<` or `>` in `alignments` for each column."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    forms = [f"{side}{width}" for side, width in zip(alignments, widths, strict=True)]
    return "\n".join("  ".join(map(format, row, forms)).rstrip() for row in rows)
