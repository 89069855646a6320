"""A run's terms: its evaluations, its population, its repair, and whether that position is kept."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from chped_dist.results.record import Configuration

BUDGET_SLACK = 1.05  # dives make the evaluations of equal budgets differ a little
_NAMES = ("evaluations", "population", "repair", "keep_repaired")
_KEPT = {True: "kept", False: "not kept", None: "offered, but not used"}


class Terms(NamedTuple):
    """None stands for a term that the algorithm does not have, or that is not matched."""

    evaluations: int | None
    population: int | None
    repair: str | None
    keep_repaired: str | None  # in words


def terms_of(c: Configuration, evaluations: int | None) -> Terms:
    """An imported run had a repair of its own, and so has one that reads the coefficients."""
    declared = c.config.get("terms", {})
    if c.is_imported or declared.get("reads_coefficients"):
        return Terms(evaluations, declared.get("population"), None, None)
    repair, kept = c.parameters.get("algorithm.repair"), _KEPT.get(declared.get("keep_repaired"))
    return Terms(evaluations, declared.get("population"), repair, kept)


def on_other_repairs(configurations: Iterable[Configuration]) -> set[Configuration]:
    """The settings that only stand beside a comparison, as `ichho` with its position kept can.

    Their repair is not the one that all algorithms on the case have, their own algorithm included.
    """
    repairs = {c: terms_of(c, None)[2:] for c in configurations}
    repairs = {c: repair for c, repair in repairs.items() if any(repair)}
    seen: defaultdict[str, defaultdict[str, set[Any]]] = defaultdict(lambda: defaultdict(set))
    for c, repair in repairs.items():
        seen[c.bound_key][c.method].add(repair)
    common = {case: set.intersection(*by_method.values()) for case, by_method in seen.items()}
    return {
        c for c, repair in repairs.items() if (own := common[c.bound_key]) and repair not in own
    }


def stated(evaluations: Mapping[Configuration, int]) -> str:
    """The terms of these configurations in one line, which says if the algorithms' differ."""
    beside = on_other_repairs(evaluations)
    terms = {c: terms_of(c, count) for c, count in evaluations.items() if c not in beside}
    counts, sizes, repairs, kept = (
        sorted({value for value in column if value is not None})
        for column in zip(*terms.values(), strict=True)
    )
    parts = [
        f"{_either(counts)} evaluations",
        f"a population of {_either(sizes)}" if sizes else "",
        f"the {_either([f'“{name}”' for name in repairs])} repair" if repairs else "",
    ]
    *firsts, last = filter(None, parts)
    line = f"{', '.join(firsts)} and {last}" if firsts else last
    if kept:
        line += f". Repaired positions are {_either(kept)}"
    if len({c.method for c in terms}) == 1:
        return f"Terms: {line}."
    if unequal := dict.fromkeys(_unequal(terms)):
        return f"Unequal terms: {line}. The algorithms differ in {', '.join(unequal)}."
    by_case = " on each case" if len({c.system for c in terms}) > 1 else ""
    also = f" {', '.join(sorted({c.method for c in beside}))} also runs with another repair."
    return f"Equal terms{by_case}: {line}.{also if beside else ''}"


def _unequal(terms: Mapping[Configuration, Terms]) -> Iterator[str]:
    """The terms that differ. One that is swept alike for all algorithms does not count."""
    for place, name in enumerate(_NAMES):
        seen: defaultdict[str, defaultdict[str, set[Any]]] = defaultdict(lambda: defaultdict(set))
        for c, own in terms.items():
            if own[place] is not None:
                seen[c.bound_key][c.method].add(own[place])
        if not all(_are_alike(by_method.values(), name) for by_method in seen.values()):
            yield name


def _are_alike(values: Iterable[set[Any]], name: str) -> bool:
    first, *others = map(sorted, values)
    if name != "evaluations":
        return all(other == first for other in others)
    ends = [(own[0], own[-1]) for own in (first, *others)]
    return all(max(end) <= BUDGET_SLACK * min(end) for end in zip(*ends, strict=True))


def _either(values: list[Any]) -> str:
    texts = [f"{value:,}" if isinstance(value, int) else str(value) for value in values]
    return " or ".join(texts) if len(texts) <= 3 else f"{texts[0]} to {texts[-1]}"
