"""What a table of dispatches may call the flow of a tie line or a store."""

import re
from collections import Counter
from collections.abc import Iterable

from chped_dist.files.cells.labels import Flow, parse_flow
from chped_dist.files.cells.reading import Cell
from chped_dist.model.errors import printable, quoted
from chped_dist.model.links import TieLine
from chped_dist.model.system import System
from chped_dist.model.validation import name_key

_MEASURE = re.compile(r"[/,]?[(\[]?mw(th|e)?[)\]]?$")
_JOINS = ("-", "–", "—", "−", "→", "->", "to", ",")
_LINE_WORDS = ("t", "tie", "ptie", "tieline", "tie-line")


def numbered_flow(system: System, cell: Cell) -> Flow | None:
    """`L2` or `Store 1`, if the system has any such. Elsewhere `S1` may well name a scenario."""
    if not (system.links and (label := parse_flow(cell))):
        return None
    letter = label[0][0].upper()
    has_any = system.tie_lines if letter == "L" else system.stores
    return Flow(f"{letter}{label[1]}") if has_any else None


def flows_by_ends(system: System) -> dict[str, Flow]:
    """By `ends_key`: `North-South`, `T1-2` or `T12` flows from the first area to the second.

    What could mean two things is left out, such as the ends of parallel lines.
    """
    found = [
        (ends_key(text), Flow(output, sign))
        for output, line in zip(system.outputs[system.first_line :], system.tie_lines, strict=False)
        for sign in (1, -1)
        for text in _spellings(system, *(line.from_, line.to)[::sign])
    ]
    counts = Counter(key for key, _ in found)
    return {key: flow for key, flow in found if counts[key] == 1}


def _spellings(system: System, start: str, end: str) -> set[str]:
    pairs = {f"{start}{join}{end}" for join in _JOINS}
    texts = {word + pair for word in ("", *_LINE_WORDS) for pair in pairs}
    numbers = {area.name: number for number, area in enumerate(system.areas, 1)}
    # Areas are counted in the case's order, unless their names count them otherwise.
    if all(list(map(int, re.findall(r"\d{1,9}", x))) in ([], [k]) for x, k in numbers.items()):
        first, second = numbers[start], numbers[end]
        texts |= {f"{word}{first}{join}{second}" for word in _LINE_WORDS for join in _JOINS}
        if len(numbers) < 10:  # T112 could be from 1 or from 11; and T12 is a boiler, if any is
            texts |= {f"{word}{first}{second}" for word in _LINE_WORDS[bool(system.boilers) :]}
    return texts


def ends_key(cell: Cell) -> str:
    return re.sub("[{}]", "", _MEASURE.sub("", name_key(printable(str(cell)))))


def flow_advice(system: System, outputs: Iterable[str]) -> str:
    """What the first line and the first store among these outputs stand for."""
    links = dict(zip(system.outputs[system.first_line :], system.links, strict=True))
    firsts = {x[0]: x for x in reversed(list(outputs)) if x in links}
    return "".join(
        f" {output} is the flow from {quoted(link.from_)} to {quoted(link.to)}."
        if isinstance(link := links[output], TieLine)
        else f" {output} is what the store gives out, negative while it charges."
        for output in sorted(firsts.values())
    )
