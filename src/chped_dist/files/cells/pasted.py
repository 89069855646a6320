"""Tables as they are pasted from a paper or from LaTeX, cut into cells."""

import io
import re
from collections.abc import Callable, Iterator

from chped_dist.files.cells.labels import is_unit_heading
from chped_dist.files.cells.reading import is_number
from chped_dist.files.cells.text import is_unit
from chped_dist.model.errors import InputError, quoted

_WORD = re.compile(r'"[^"\n]*"|(?:[\[(][^\[\]()\n]{0,999}[\])]|[^\s\[(]+|\S)+')
_LATEX_FRAME = re.compile(
    r"\\(?:hline|(?:top|mid|bottom)rule|centering|small|footnotesize|scriptsize)\b"
    r"|\\(?:cline|cmidrule(?:\(\w*\))?|label|end)\{[^{}]*\}|\\begin\{(?:(?!\\caption).)*"
)
_LATEX_STYLE = re.compile(r"\\(?:(?:text|math)(?:bf|it|rm)?|bm|boldsymbol|emph|underline|bf)\b")


def spaced_rows(text: str, is_label: Callable[[str], bool]) -> Iterator[list[str]]:
    """Blanks part the cells, but not within brackets or within the words of one label."""
    names_units = len(re.findall(r"(?i)\b(?:unit|gen|generator) +#?\d", text[:100_000])) > 1
    for line in io.StringIO(text):
        words = [word.strip('"') for word in _WORD.findall(line)]
        has_numbers = any(map(is_number, words))
        cells: list[str] = []
        # `Unit 4 5 6` is a header, and has no label `Unit 4`.
        is_count = (
            len(words) > 2 and words[1].isdecimal() and words[2] == str(int(words[1][:9]) + 1)
        )
        for word, following in zip(words, [*words[1:], ""], strict=False):
            last = cells[-1] if cells else "0"
            is_text = not is_number(last) and not is_unit(last) and last[:1] not in "[("
            is_prose = (
                has_numbers
                and len(cells) == 1
                and word[:1].isalpha()
                and not is_label(word)
                and not (is_unit_heading(word) and is_label(f"{word} {following}"))
                and word not in last
            )
            is_measure = word[:1] in "([" and not re.search(r"[\s\[(,]-?[\d.]", word)
            may_join = names_units and not is_count if is_unit_heading(last) else not is_label(last)
            is_one_label = may_join and is_label(f"{last} {word}")
            if is_text and (is_measure or is_one_label or (is_prose and not is_label(last))):
                cells[-1] += f" {word}"
            else:
                cells.append(word)
        yield cells


def is_latex(text: str) -> bool:
    return bool(re.search(r"&[^&\n]*\\\\", text))


def latex_rows(text: str) -> Iterator[list[str]]:
    """A row for each line of the text, so that messages can name lines."""
    begun = ""
    for line in io.StringIO(text):
        if line.lstrip().startswith("%"):
            yield [line]
            continue
        line = re.split(r"(?<!\\)%", line, maxsplit=1)[0]
        row, end, rest = f"{begun} {_LATEX_FRAME.sub('', line)}".partition(r"\\")
        if re.sub(r"^\[[^\]]*\]", "", rest).strip():
            raise InputError(f"{quoted(rest.strip())} follows a row's end. Give each row a line.")
        begun = row if "&" in row and not end and not line.lstrip().startswith(r"\end") else ""
        yield [] if begun else _latex_cells(row)
    yield _latex_cells(begun)
    yield from ([comment] for comment in re.findall(r"(?m)^[ \t]*[^%\s].*?(?<!\\)(%.*\w.*)", text))


def _latex_cells(row: str) -> list[str]:
    cells = []
    for cell in re.split(r"(?<!\\)&", row):
        span = re.search(r"\\multicolumn\{(\d{1,3})\}\{[^{}]*\}", cell)
        cell = _LATEX_STYLE.sub("", cell.replace(span[0], "") if span else cell)
        cell = re.sub(
            r"(?<=[\d.])\s*\\(?:times|cdot)\s*10\s*\^\s*\{?\s*([+-]?\d+)\s*\}?", r"e\1", cell
        )
        cell = re.sub(r"\\(?:times|cdot)\b", "×", cell)
        cell = re.sub(r"(?<!\\)\$(.*?)(?<!\\)\$", r"\1", cell)
        cell = re.sub(r"(?<!\\)[{}]|\\[,;!]", "", cell).replace("~", " ").replace("--", "-")
        cells += [cell.replace("\\", ""), *[""] * (int(span[1]) - 1 if span else 0)]
    return cells
