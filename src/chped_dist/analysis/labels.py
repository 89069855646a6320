"""Names for configurations and cases that show only what differs, and safe names for files."""

import json
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

from chped_dist.analysis.group import Group
from chped_dist.results.record import Configuration

BUDGET_KEYS = ("algorithm.hawks", "algorithm.iterations", "algorithm.max_evaluations")


def value_text(value: Any) -> str:
    if value is None or isinstance(value, bool):
        return json.dumps(value)  # as it is typed in an override
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def value_order(value: Any) -> tuple[bool, Any]:
    """Numbers by size, then all else as text."""
    return (False, value) if isinstance(value, int | float) else (True, str(value))


def varying_keys(groups: Iterable[Group | Configuration]) -> list[str]:
    """The keys with several values among the groups that have them."""
    values = defaultdict(set)
    for group in groups:
        for key, value in group.parameters.items():
            values[key].add(value_text(value))
    return [key for key, seen in values.items() if len(seen) > 1]


def label_groups(cases: Sequence[Sequence[Group]]) -> None:
    """Set each group's words. The same setting gets the same words on every case."""
    everyone = [group for groups in cases for group in groups]
    algorithms = {group.algorithm for group in everyone}
    swept = {name: _swept_keys(cases, name) for name in algorithms}
    shows_count = "islands.count" in varying_keys(everyone)
    island_keys = {
        isolated: varying_keys(g for g in everyone if g.has_islands and g.is_isolated == isolated)
        for isolated in (False, True)
    }
    for group in everyone:
        words = [group.algorithm] if len(algorithms) > 1 else []
        words += _settings(group, "algorithm.", swept[group.algorithm])
        if group.has_islands:
            words.append(f"islands={group.parameters['islands.count']}")
            words += ["isolated"] if group.is_isolated else []
            words += _settings(
                group, "islands.", {*island_keys[group.is_isolated]} - {"islands.count"}
            )
        elif shows_count:
            words.append("no islands")
        group.words = tuple(words) or (group.algorithm,)
    for groups in cases:  # equal settings from two revisions of the search are not one sample
        namesakes = Counter(group.words for group in groups)
        for group in groups:
            if namesakes[group.words] > 1:
                group.words += (f"[{group.configuration.id[:6]}]",)


def _swept_keys(cases: Sequence[Sequence[Group]], algorithm: str) -> set[str]:
    """Each case has its own budget, so a budget counts only where it varies within a case."""
    families = [[group for group in groups if group.algorithm == algorithm] for groups in cases]
    across = varying_keys(group for family in families for group in family)
    return set(across).difference(BUDGET_KEYS).union(*map(varying_keys, families))


def _settings(group: Group | Configuration, prefix: str, keys: set[str]) -> list[str]:
    return [
        value if key == "islands.topology" else f"{key.removeprefix(prefix)}={value_text(value)}"
        for key, value in group.parameters.items()
        if key in keys and key.startswith(prefix)
    ]


def case_names(cases: Sequence[Configuration]) -> list[str]:
    """Distinct names for systems: the name, what was changed, and if need be the fingerprint."""
    by_name = defaultdict(list)
    for case in cases:
        by_name[case.case].append(case)
    changed = {name: set(varying_keys(namesakes)) for name, namesakes in by_name.items()}
    titles = [" ".join([c.case, *_settings(c, "case.", changed[c.case])]) for c in cases]
    systems = defaultdict(set)
    for title, case in zip(titles, cases, strict=True):
        systems[title, case.is_front].add(case.system)
        if case.is_front:  # a case of that name would get the same names for its files
            systems[f"{title}-front", False].add("front")
    return [
        title + f" [{case.system[:6]}]" * (len(systems[title, case.is_front]) > 1)
        for title, case in zip(titles, cases, strict=True)
    ]


def file_stem(title: str, fingerprint: str) -> str:
    """A name that is safe in a path, a link and LaTeX, and distinct on any file system."""
    stem = "-".join(re.findall("[a-z0-9]+", title.lower()))[:40].rstrip("-")
    return stem if title and stem == title else f"{stem or 'case'}-{fingerprint[:6]}"


def natural_order(text: str) -> list[tuple[int, str]]:
    """chp24 before chp192."""
    return [(int(n or -1), rest) for n, rest in re.findall("([0-9]{0,18})([^0-9]*)", text)]
