"""Plain columns for the terminal."""

from collections.abc import Mapping, Sequence


def columns(rows: Sequence[Sequence[str]], alignments: str) -> str:
    """Lay out rows, with a `<` or `>` in `alignments` for each column."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    forms = [f"{side}{width}" for side, width in zip(alignments, widths, strict=True)]
    return "\n".join("  ".join(map(format, row, forms)).rstrip() for row in rows)


def schedule_table(by_output: Mapping[str, Sequence[float]]) -> str:
    """A row for each period, as `chped check` reads it."""
    periods = enumerate(zip(*by_output.values(), strict=True), 1)
    rows = [[str(hour), *(f"{x:z.4f}" for x in values)] for hour, values in periods]
    return columns([["hour", *by_output], *rows], ">" * (len(by_output) + 1))
