"""Tables as LaTeX that pdflatex compiles with booktabs and graphicx alone, whatever their text."""

import re
import textwrap
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from itertools import zip_longest

from chped_dist.model.errors import printable
from chped_dist.report.tables import print_layout
from chped_dist.report.tables.print_layout import Cell, Part, PrintedColumn
from chped_dist.report.tables.table import Table

LONGEST_CAPTION = 1500  # letters; TeX cannot measure a line of over 5.7 m
LONGEST_WORD, PIECE = 36, 6  # letters; a longer word may break after each piece
MOST_WAITING_FLOATS = 8  # LaTeX holds only so many
PACKAGES = r"""\usepackage[margin=2cm]{geometry}
\usepackage{booktabs,graphicx}
\IfFileExists{lmodern.sty}{\usepackage[T1]{fontenc}\usepackage{lmodern}}
  {\renewcommand{\textdollar}{\char36\relax}\renewcommand{\labelitemi}{$\bullet$}}% no bitmap fonts
\sloppy"""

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
    "‘": "`",
    "“": "``",
    "”": "''",
    "\u00a0": "~",
    "≤": r"$\leq$",
    "≥": r"$\geq$",
    "±": r"$\pm$",
    "·": r"$\cdot$",
    "†": r"$\dagger$",
    "…": r"\dots{}",
    "−": "$-$",
    "×": r"$\times$",
    "∞": r"$\infty$",
    "²": "$^2$",
    **{letter: f"$\\{name}$" for letter, name in _GREEK},
    "ß": r"\ss{}",
    **dict(zip("øØłŁæÆ", (r"\o{}", r"\O{}", r"\l{}", r"\L{}", r"\ae{}", r"\AE{}"), strict=True)),
}
_LIGATURES = re.compile("(?<=-)(?=-)|(?<=[!?‘])(?=[‘“])|(?<=['’])(?=['’”])")
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0306\u0308\u030a\u030c\u0327", "`'^~u\"rvc", strict=True)
)


def escape(text: str) -> str:
    """A character that the standard fonts lack is written as its code point."""
    return "".join(map(_character, _LIGATURES.sub("\0", text)))


def _character(character: str) -> str:
    if character == "\0":  # it separates two letters that TeX would join, such as - and -
        return "{}"
    if character in _SYMBOLS:
        return _SYMBOLS[character]
    if " " <= character <= "~":
        return character
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    return f"{{[}}U+{ord(character):04X}{{]}}"


def prose(text: str) -> str:
    """As `escape`, for running text, where no word may be too long for a line."""
    pieces = re.sub(rf"\S{{{LONGEST_WORD},}}", _in_pieces, printable(text)).split("\n")
    return r"\allowbreak{}".join(map(escape, pieces))


def _in_pieces(word: re.Match[str]) -> str:
    return "\n".join(textwrap.wrap(word[0], PIECE))


def caption(title: str, note: str, label: str) -> str:
    text = f"{title}. {note}".rstrip()
    text = text if len(text) <= LONGEST_CAPTION else text[:LONGEST_CAPTION] + "…"
    return rf"\caption{{{prose(text)}}}\label{{{label}}}"


def to_latex(table: Table) -> str:
    """A float, or several with one number. A wide table spans both columns of a paper."""
    parts = print_layout.parts(table)
    is_wide = len(parts) > 1 or not print_layout.fits_column(parts[0])
    kind = "table*" if is_wide else "table"
    continued = rf"\addtocounter{{table}}{{-1}}\caption[]{{{prose(table.title)} (continued).}}"
    lines = [r"% Needs \usepackage{booktabs,graphicx}"]
    for number, part in enumerate(parts):
        if number and number % MOST_WAITING_FLOATS == 0:
            lines.append(r"\clearpage")
        heading = continued if number else caption(table.title, table.note, f"tab:{table.name}")
        lines += [rf"\begin{{{kind}}}[!htp]", heading, *_body(part), rf"\end{{{kind}}}"]
    return "\n".join(lines) + "\n"


def _body(part: Part) -> Iterator[str]:
    yield rf"\smallskip\centering\footnotesize\setlength{{\tabcolsep}}{{{part.padding:g}pt}}"
    if part.columns:
        yield r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%"
        yield rf"\begin{{tabular}}{{{''.join(map(_column_format, part.columns))}}}"
        yield r"\toprule"
        yield _row(part.columns, [column.heading for column in part.columns], "b")
        yield r"\midrule"
        for cells in zip_longest(*(column.cells for column in part.columns), fillvalue=[""]):
            yield _row(part.columns, cells, "t")
        yield r"\bottomrule"
        yield r"\end{tabular}}"
    if part.footnotes:
        yield r"\par\smallskip\raggedright"
        yield from (rf"{prose(footnote)}\par" for footnote in part.footnotes)


def _column_format(column: PrintedColumn) -> str:
    gap = rf"@{{\hspace{{{column.gap:g}pt}}}}" if column.gap else ""
    return gap + _alignment(column)


def _alignment(column: PrintedColumn) -> str:
    return "r" if column.is_numeric else "l"


def _row(columns: Sequence[PrintedColumn], cells: Sequence[Cell], anchor: str) -> str:
    texts = (_cell(c, cell, anchor) for c, cell in zip(columns, cells, strict=True))
    return " & ".join(texts) + r" \\"


def _cell(column: PrintedColumn, cell: Cell, anchor: str) -> str:
    lines = r"\\".join(map(escape, cell))
    if len(cell) == 1:
        return lines
    return rf"\begin{{tabular}}[{anchor}]{{@{{}}{_alignment(column)}@{{}}}}{lines}\end{{tabular}}"


def document(tables: Iterable[Table]) -> str:
    """A file to compile beside the tables' own, to see them all."""
    lines = [
        r"\documentclass[a4paper]{article}",
        PACKAGES,
        r"\begin{document}",
        *(rf"\input{{{table.name}.tex}}\clearpage" for table in tables),
        r"\end{document}",
    ]
    return "\n".join(lines) + "\n"
