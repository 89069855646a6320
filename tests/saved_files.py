"""The ways in which people and spreadsheets save one table."""

import csv
import io
import re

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
