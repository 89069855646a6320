"""Tables as LaTeX that pdflatex compiles with booktabs and graphicx alone, whatever their text."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import replace

from chped_dist.report.tables.table import Table

ROWS_PER_PAGE = 40
LONGEST_CELL = 160  # TeX cannot measure a line of over 5.7 m

# pylatexenc is not used: it writes Cyrillic and many accents as commands that stop pdflatex unless
# the paper loads further packages.
_GREEK_NAMES = """alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho
    sigma tau upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"""
_GREEK = zip("αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ", _GREEK_NAMES.split(), strict=True)
_SYMBOLS = {
    **{c: "\\" + c for c in "&%$#_{}"},
    **{c: "{" + c + "}" for c in "[]*"},  # after a row's \\ they would be its arguments
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r'\texttt{"}',
    "`": r"\`{}",
    "–": "--",
    "—": "---",
    "’": "'",
    "…": r"\dots{}",
    "−": "$-$",
    "×": r"$\times$",
    "∞": r"$\infty$",
    "²": "$^2$",
    **{letter: f"$\\{name}$" for letter, name in _GREEK},
    "ß": r"\ss{}",
    **dict(zip("øØłŁæÆ", (r"\o{}", r"\O{}", r"\l{}", r"\L{}", r"\ae{}", r"\AE{}"), strict=True)),
}
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0306\u0308\u030a\u030c\u0327", "`'^~u\"rvc", strict=True)
)


def escape(text: str) -> str:
    """A character that the standard fonts lack is written as its code point."""
    return "".join(map(_character, re.sub("-(?=-)", "-\0", text)))


def _character(character: str) -> str:
    if character == "\0":  # it separates two hyphens, which would join into a dash
        return "{}"
    if character in _SYMBOLS:
        return _SYMBOLS[character]
    if " " <= character <= "~":
        return character
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    return f"{{[}}U+{ord(character):04X}{{]}}"


def to_latex(table: Table) -> str:
    """One float, shrunk to the line's width if need be. A long table has one on each page."""
    table = replace(table, columns=[column for column in table.columns if not column.is_aside])
    rows = table.texts()
    pages = [rows[start : start + ROWS_PER_PAGE] for start in range(0, len(rows), ROWS_PER_PAGE)]
    floats = [_float(table, page, is_first=not number) for number, page in enumerate(pages)]
    notes = "".join(rf"{{\footnotesize {escape(note)}\par}}" + "\n" for note in table.footnotes)
    return "% Needs \\usepackage{booktabs,graphicx}\n" + "\\clearpage\n".join(floats) + notes


def _float(table: Table, rows: list[list[str]], is_first: bool) -> str:
    title = escape(_cut(table.title))
    caption = (
        rf"\caption{{{title}. {escape(table.note)}}}\label{{tab:{table.name}}}"
        if is_first
        else rf"\addtocounter{{table}}{{-1}}\caption[]{{{title} (continued).}}"
    )
    alignment = "".join("r" if column.format else "l" for column in table.columns)
    lines = [
        r"\begin{table}[htbp]",
        r"\centering\footnotesize",
        caption,
        r"\smallskip",
        r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
        rf"\begin{{tabular}}{{{alignment}}}",
        r"\toprule",
        _row(column.heading for column in table.columns),
        r"\midrule",
        *map(_row, rows),
        r"\bottomrule",
        r"\end{tabular}}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def _row(cells: Iterable[str]) -> str:
    return " & ".join(escape(_cut(cell)) for cell in cells) + r" \\"


def _cut(text: str) -> str:
    return text if len(text) <= LONGEST_CELL else text[: LONGEST_CELL - 1] + "…"


def document(tables: Iterable[Table]) -> str:
    """A file to compile beside the tables' own, to see them all."""
    lines = [
        r"\documentclass{article}",
        r"\usepackage[margin=2cm]{geometry}",
        r"\usepackage{booktabs,graphicx}",
        r"\IfFileExists{lmodern.sty}{\usepackage[T1]{fontenc}\usepackage{lmodern}}{}",
        r"\begin{document}",
        *(rf"\input{{{table.name}.tex}}\clearpage" for table in tables),
        r"\end{document}",
    ]
    return "\n".join(lines) + "\n"
