"""The ways in which people and spreadsheets save one table."""

import csv
import io
import re
from collections import Counter

import openpyxl


def rows_of(path):
    return list(csv.reader(io.StringIO(path.read_text(encoding="utf-8-sig"))))


def csv_bytes(rows, delimiter=",", newline="\n", encoding="utf-8", **options):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator=newline, **options).writerows(rows)
    return text.getvalue().encode(encoding)


def is_figure(cell):
    return bool(re.fullmatch(r"-?[\d.]+(e-?\d+)?", cell))


def with_figures(rows, change):
    return [[change(cell) if is_figure(cell) else cell for cell in row] for row in rows]


def save_workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def saved(rng, path, rows):
    """A workbook, or a text with any delimiter. Blanks become dashes where they must."""
    form = rng.choice([",", ";", "\t", " ", "&", "xlsx"])
    if form == "xlsx":
        # A sheet has no row ends, so only a dash can show that a row has moved into blank cells.
        usual = Counter(map(len, rows)).most_common(1)[0][0] if len(rows) > 2 else 0
        rows = [[c or "-" for c in row] if len(row) > usual else row for row in rows]
        return save_workbook(path.with_suffix(".xlsx"), Sheet1=rows)
    text = io.StringIO()
    if form == " ":
        words = ([cell or "-" for cell in row] for row in rows)
        text.writelines(" ".join(f'"{c}"' if " " in c else c for c in row) + "\n" for row in words)
    elif form == "&":
        lines = (" & ".join(row).replace(" %", " \\%") for row in rows)
        text.writelines(line + " \\\\ \\hline\n" for line in lines)
    else:
        csv.writer(text, delimiter=form).writerows(rows)
    path.with_suffix(".txt").write_bytes(text.getvalue().encode(rng.choice(["utf-8", "utf-16"])))
    return path.with_suffix(".txt")


def with_a_stray(rng, rows):
    """A row or a cell that does not belong."""
    rows, at = [list(row) for row in rows], rng.randrange(len(rows))
    width, kind = len(rows[at]), rng.randrange(6)
    if kind == 0:
        rows[at].append("7.25")
    elif kind == 1 and width > 1:
        rows[at].insert(rng.randrange(1, width), "5")
    elif kind == 2:
        rows.insert(rng.randrange(len(rows) + 1), ["Source: our own data"])
    elif kind == 3:
        rows.insert(rng.randrange(len(rows) + 1), ["%9", *["12.5"] * (width - 1)])
    elif kind == 4:
        rows.insert(rng.randrange(len(rows) + 1), ["42.5"])
    else:
        rows.append(["Total", *["999.5"] * (width - 1)])
    return rows


def turned(rows):
    return [list(column) for column in zip(*rows, strict=True)]


def _decimal_commas(rows):
    return with_figures(rows, lambda cell: cell.replace(".", ","))


def _thousands(rows):
    return with_figures(rows, lambda cell: re.sub(r"^(\d+)(\d{3})\b", r"\1,\2", cell))


TITLE = [["Süd plant, 2024; in €"], []]

SAVERS = {
    "byte-order mark": lambda rows: csv_bytes(rows, encoding="utf-8-sig"),
    "UTF-16 with tabs": lambda rows: csv_bytes(rows, "\t", "\r\n", "utf-16"),
    "UTF-16 without a mark": lambda rows: csv_bytes(rows, encoding="utf-16-be"),
    "UTF-32": lambda rows: csv_bytes(rows, encoding="utf-32"),
    "Windows-1252": lambda rows: csv_bytes(TITLE + rows, ",", "\r\n", "cp1252"),
    "title in another code page": lambda rows: csv_bytes([["Котлы"], *rows], encoding="cp1251"),
    "CR": lambda rows: csv_bytes(rows, newline="\r"),
    "decimal commas": lambda rows: csv_bytes(TITLE + _decimal_commas(rows), ";"),
    "decimal commas with tabs": lambda rows: csv_bytes(_decimal_commas(rows), "\t"),
    "quoted decimal commas": lambda rows: csv_bytes(_decimal_commas(rows)),
    "semicolons with points": lambda rows: csv_bytes(rows, ";"),
    "sep line": lambda rows: b"sep=|\n" + csv_bytes(rows, "|"),
    "thousands": lambda rows: csv_bytes(_thousands(rows)),
    "all quoted": lambda rows: csv_bytes(rows, quoting=csv.QUOTE_ALL),
    "padded": lambda rows: csv_bytes([[f" {cell}\xa0" for cell in row] for row in rows]),
    "empty rows": lambda rows: csv_bytes([r for row in rows for r in ([], row, [""] * 3)]),
    "empty columns": lambda rows: csv_bytes([["", *row, ""] for row in rows]),
    "Unicode minus": lambda rows: csv_bytes(with_figures(rows, lambda c: c.replace("-", "−"))),
    "row of units": lambda rows: csv_bytes([rows[0], ["-", "MW"], *rows[1:]]),
    "note below": lambda rows: csv_bytes([*rows, [], ["Source: our own data"]]),
    "remarks": lambda rows: csv_bytes([[*rows[0], "Remarks"], *([*r, "ok"] for r in rows[1:])]),
}
