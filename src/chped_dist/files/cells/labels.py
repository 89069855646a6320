"""What labels mean, in every table: outputs, units, runs, claims and summaries."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Sequence
from functools import lru_cache

from chped_dist.files.cells.periods import is_period_heading
from chped_dist.files.cells.text import key_of
from chped_dist.model.system import System

Label = tuple[str, int]  # an output as printed: its letters in lower case, and its number

UNIT_WORDS = ("unit", "u", "gen", "generator")
# The kinds of output that a paper's letters can name. Of two, the second goes on counting
# where the first ends, unless the table has other letters for one of them.
_KINDS = {
    **dict.fromkeys(("p", "pg", "g", *UNIT_WORDS), "PO"),
    **dict.fromkeys(("pp", "pt"), "P"),
    **dict.fromkeys(("o", "pc", "pchp"), "O"),
    **dict.fromkeys(("h", "q"), "HT"),
    **dict.fromkeys(("hc", "hchp", "qc"), "H"),
    **dict.fromkeys(("t", "hh", "hb", "qh"), "T"),
}
_FLOW_KINDS = {"l": "L", "line": "L", "s": "S", "store": "S"}
# No blank may part the digits: `P1<tab>0` is not P10.
_OUTPUT = re.compile(
    r"([a-z][a-z _{}^-]{0,8}?)[ _{(\[#-]*0*(\d{1,9})[})\]]?(?:\^\{?([a-z]+)\}?)? *(.*)"
)
_MEASURE = re.compile(r"(?:[/,_]? *[(\[]? *mw[ _-]*(?:th|e)? *[)\]]?)?")
_UNIT = re.compile(rf"(?:{'|'.join(UNIT_WORDS)}|g)?(?:no\.?|#)?0*(\d{{1,5}})(?:\.0)?")
_MONEY = re.compile(r"([(\[,]?(\$|usd)(/(hr?|day|d|24h))?[)\]]?|perday)?:?$")
_PLAIN_COST = re.compile(r"(total|claimed|reported|best)?(fuel|operating)?costs?")
_OTHER_COST = re.compile(
    r"(total|min\.?|minimum|optimal|best|overall|daily|hourly|final)*"
    r"((fuel|operating|operation|generation|production)?costs?|objective(value)?|fitness)"
    r"|tc|tfc|fc|f|ft|fval"
)
_TOTAL = r"(grand|sub|system|daily)?(totals?|sum|σ|∑|overall)"
_AVERAGE = r"mean|average|avg|median|st(d|andard)?\.?dev(iation)?|std|variance"
_EXTREME = r"min(imum)?|max(imum)?|peak|sd|var|range|count|\d\d%"
# Of a line that sums up the others. The last two kinds may also name a unit or a dispatch.
_SUMMARY_KINDS = {
    kind: re.compile(rf"({words})\.?(values?|capacity|of.*|all.*|runs?\d*|{more})?(\(.*\))?[:.]?")
    for kind, words, more in [
        ("total", _TOTAL, "load|demand|energy|generation"),
        ("average", _AVERAGE, "load|demand|costs?|±.*"),
        ("extreme", _EXTREME, "load|demand"),
        ("choice", "best|worst", "solution|result"),
    ]
}
_SUMMARY = re.compile(
    r"(?!.*(cost|\$)).*(total|sum|balance|violation|mismatch|loss|time|demand|emission).*"
    rf"|({_AVERAGE}|max|maximum|worst|sd)\.?(of)?(fuel|total)?(costs?)?"
    r"|(p[ld]|h[ld]|load|cpu|error|rank|gap|feasible|iter(ation)?s?|evaluations|nfe|[σ∑][ph]?)(\(.*\))?"
)
_FURTHER = {
    "emission": re.compile(r"(total|claimed|reported)?emissions?(,?[(\[].*[)\]])?"),
    "evaluations": re.compile(r"(numberof|n)?(function)?eval(uation)?s|n?fes?|func(tion)?count"),
    "seconds": re.compile(r"seconds|secs?|(cpu|run|elapsed|cpurun)?time([(\[]s(ec|econds)?[)\]])?"),
}
_CORNER = re.compile(
    r"(output|unit|variable|generator|method|algorithm|item|parameter|run|seed|dispatch|name"
    r"|hour|period|time)s?.*"
)
_RUN = re.compile(
    r"(run|trial|rep(licate|etition)?|experiment|(random|rng)?seed)s?(no\.?|number|id|#)?"
)


class Flow(str):
    """A cell that is known to name a flow: `L1` or `S1`. Its figures count with `sign`."""

    __slots__ = ("sign",)
    sign: int

    def __new__(cls, output: str, sign: int = 1) -> "Flow":
        flow = super().__new__(cls, output)
        flow.sign = sign
        return flow


def parse_output(cell: object) -> Label | None:
    """`("p", 1)` for `P1`, `p 01 (MW)`, `P_{1}` or `P1/MW`. `L1` counts only as a `Flow`."""
    return _parse(cell, _FLOW_KINDS if isinstance(cell, Flow) else _KINDS)


def parse_flow(cell: object) -> Label | None:
    return _parse(cell, _FLOW_KINDS)


def _parse(cell: object, kinds: Collection[str]) -> Label | None:
    if not (isinstance(cell, str) and cell[:1].isalpha() and len(cell) < 40):
        return None
    label = _parse_output(cell)
    return label if label and label[0] in kinds else None


@lru_cache(maxsize=2**15)
def _parse_output(cell: str) -> Label | None:
    found = _OUTPUT.fullmatch(unicodedata.normalize("NFKC", cell).casefold().replace("\u200b", ""))
    if not found or not (
        _MEASURE.fullmatch(found[4]) or (found[4][:1] in "([" and not key_of(found[4]))
    ):
        return None
    letters = re.sub(r"[^a-z]", "", found[1]) + (found[3] or "")
    return letters, int(found[2])


def cost_rank(cell: object) -> int:
    """How surely a label names the claimed cost: 2, 1, or 0 for not at all."""
    key = _MONEY.sub("", key_of(cell), count=1)
    if _PLAIN_COST.fullmatch(key):
        return 2
    is_money = bool(re.search(r"[$€£]|usd", str(cell).lower()))
    return int(
        bool(_OTHER_COST.fullmatch(key))
        or (is_money and key in ("total", "best", "min", "minimum"))
    )


def further_figure(cell: object) -> str | None:
    """`emission`, `evaluations` or `seconds`, if a label names one of these."""
    key = key_of(cell).rstrip(":")
    return next((name for name, label in _FURTHER.items() if label.fullmatch(key)), None)


def is_summary(cell: object) -> bool:
    """Whether it names a figure of a dispatch that is neither an output nor the cost."""
    return bool(_SUMMARY.fullmatch(key_of(cell)) or further_figure(cell)) and not cost_rank(cell)


def summary_kind(label: object) -> str | None:
    """`total`, `average`, `extreme` or `choice`, of a line among units, periods or runs."""
    key = key_of(label)
    return next((kind for kind, words in _SUMMARY_KINDS.items() if words.fullmatch(key)), None)


def summaries(labels: Sequence[str]) -> list[bool]:
    """Which lines sum up the others. `Peak` or `Best` is a name, unless the others are numbered."""
    kinds = [None if label.isdecimal() else summary_kind(label) for label in labels]
    others = [label for label, kind in zip(labels, kinds, strict=True) if not kind]
    are_numbered = len(others) > 1 and all(map(is_numbered, others))
    return [kind in ("total", "average") or (bool(kind) and are_numbered) for kind in kinds]


def is_numbered(label: str) -> bool:
    return bool(re.search(r"\d", label))


def counts_up(cells: Iterable[object]) -> bool:
    """Whether they are 0, 1, 2, … or 1, 2, 3, …, perhaps after one word, as in x1, x2, …."""
    found = [re.fullmatch(r"(\D*?)(\d{1,6})(?:\.0*)?", str(cell)) for cell in cells]
    if not all(found) or len({x[1] for x in found if x}) != 1:
        return False
    numbers = [int(x[2]) for x in found if x]
    return numbers[0] < 2 and numbers == list(range(numbers[0], numbers[0] + len(numbers)))


def unit_number(cell: object) -> int | None:
    """3 for `3`, `G3`, `Unit 3` or `#3`."""
    found = _UNIT.fullmatch(key_of(cell)) if not re.search(r"(^|\d)[\s_-]+\d", str(cell)) else None
    return int(found[1]) if found else None


def is_unit_heading(heading: object) -> bool:
    words = r"(unit|gen|generator)s?\.?(no\.?|number|name|id|#)?|no\.?|#|id"
    return bool(re.fullmatch(words, key_of(heading)))


def is_run_heading(heading: object) -> bool:
    return bool(_RUN.fullmatch(key_of(heading)))


def is_corner(cell: object) -> bool:
    """Whether it heads the column of labels."""
    return bool(_CORNER.fullmatch(key_of(cell))) or is_run_heading(cell) or is_period_heading(cell)


def resolve(labels: Collection[Label], system: System) -> dict[Label, str]:
    """Our name for each label that fits. Each letter's numbers start at 1, or go by unit."""
    outputs = {kind: [name for name in system.outputs if name[0] == kind] for kind in "POHT"}
    powers, chps = len(system.power_units), len(system.chp_units)
    present = {letters for letters, _ in labels if letters in _KINDS}
    taken = {_KINDS[letters] for letters in present if len(_KINDS[letters]) == 1}
    found: dict[Label, str] = {}
    starts = {}
    for letters in sorted(present):
        kinds = _KINDS[letters]
        kinds = kinds if len(kinds) == 1 else "".join(k for k in kinds if k not in taken)
        ours = [name for kind in kinds for name in outputs[kind]]
        first = ours[0][0] if ours else "P"
        offsets = {"P": [0], "O": [0, powers], "H": [0, powers], "T": [0, powers + chps, chps]}[
            first
        ]
        options = [
            {(letters, offset + k): name for k, name in enumerate(ours, 1)} for offset in offsets
        ]
        best = max(options, key=lambda option: len(option.keys() & labels))
        starts[first] = options.index(best), options[0]
        found |= best
    if "O" in starts and "H" in starts and starts["O"][0] != starts["H"][0]:
        # A CHP unit has one number for both its outputs. So some row is missing, or stray.
        found = {label: name for label, name in found.items() if name[0] == "P" or label[0] == "t"}
        found |= starts["O"][1] | starts["H"][1]
    found |= {
        (name[0].lower(), int(name[1:])): name for name in system.outputs[system.first_line :]
    }
    return {label: name for label, name in found.items() if label in labels}


def span(system: System) -> str:
    last = {name[0]: name for name in system.outputs}
    return ", ".join(n if n[1:] == "1" else f"{n[0]}1–{n}" for n in last.values())
