"""The names of cases and configurations, for the terminal, MLflow and the report alike.

A name shows only what tells a configuration from the others that are named with it.
"""

import json
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from chped_dist.results.record import Configuration
from chped_dist.results.terms import on_other_repairs, terms_of
from chped_dist.results.upgrade import front_revision

# By default each case has its own values of these. `population` is de's, and follows `hawks`.
_BUDGET_KEYS = [
    f"algorithm.{key}" for key in ("hawks", "population", "iterations", "max_evaluations")
]


class CaseName(NamedTuple):
    """Runs are compared on one system and by one score, so a system's fronts are another case."""

    text: str  # such as `chp24 demand.power=2000`
    is_front: bool = False
    scale_number: int = 1  # fronts that were scored on another scale are yet another case

    @property
    def title(self) -> str:
        title = f"{self.text} front" if self.is_front else self.text
        return f"{title}, scale {self.scale_number}" if self.scale_number > 1 else title


class LabelledCase(NamedTuple):
    name: CaseName
    words: dict[Configuration, tuple[str, ...]]  # of each label, in the order of the parameters


def labels(configurations: Iterable[Configuration]) -> dict[str, str]:
    """By id: the case, the algorithm and the settings, as in `chp24 ichho xi=0.2`."""
    by_id = {c.id: c for c in configurations}
    found = {}
    for case in labelled_cases(by_id.values()):
        for c, words in case.words.items():
            settings = words[1:] if words[0] == c.method else words
            found[c.id] = " ".join([case.name.title, c.method, *settings])
    return {id_: found[id_] for id_ in by_id}


def labelled_cases(configurations: Iterable[Configuration]) -> list[LabelledCase]:
    """The configurations by case, in the order of a report.

    A label's words leave out the case, and also an algorithm that all of them share.
    """
    by_score = defaultdict(list)
    for c in sorted(configurations, key=_parameter_order):
        by_score[c.system, c.score].append(c)
    # The scale of the latest revision gets the number 1.
    cases = sorted(by_score.values(), key=lambda case: -max(map(front_revision, case)))
    words, firsts = _words(cases), [case[0] for case in cases]
    found, scales = [], Counter[str]()
    for case, first, name in zip(cases, firsts, case_names(firsts), strict=True):
        scales[first.bound_key] += 1
        case_name = CaseName(name, first.is_front, scales[first.bound_key])
        found.append(LabelledCase(case_name, {c: words[c] for c in case}))
    return sorted(found, key=lambda case: _natural_order(case.name.title))


def case_names(cases: Sequence[Configuration]) -> list[str]:
    """Distinct names for systems: the name, what was changed, and if need be the fingerprint."""
    by_name = defaultdict(list)
    for c in cases:
        by_name[c.case].append(c.parameters)
    changed = {name: set(varying_keys(namesakes)) for name, namesakes in by_name.items()}
    names = [" ".join([c.case, *_settings(c.parameters, "case.", changed[c.case])]) for c in cases]
    systems = defaultdict(set)
    for name, c in zip(names, cases, strict=True):
        systems[name, c.is_front].add(c.system)
        if c.is_front:  # a case of that name would get the same names for its files
            systems[f"{name}-front", False].add("front")
    return [
        f"{name} [{c.system[:6]}]" if len(systems[name, c.is_front]) > 1 else name
        for name, c in zip(names, cases, strict=True)
    ]


def file_stem(title: str, fingerprint: str) -> str:
    """A name that is safe in a path, a link and LaTeX, and distinct on any file system."""
    stem = "-".join(re.findall("[a-z0-9]+", title.lower()))[:40].rstrip("-")
    return stem if title and stem == title else f"{stem or 'case'}-{fingerprint[:6]}"


def value_text(value: Any) -> str:
    if value is None or isinstance(value, bool):
        return json.dumps(value)  # as it is typed in an override
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def value_order(value: Any) -> tuple[bool, Any]:
    """Numbers by size, then all else as text."""
    return (False, value) if isinstance(value, int | float) else (True, str(value))


def varying_keys(settings: Iterable[Mapping[str, Any]]) -> list[str]:
    """The keys that have several values among the mappings that have them."""
    values = defaultdict(set)
    for parameters in settings:
        for key, value in parameters.items():
            values[key].add(value_text(value))
    return [key for key, seen in values.items() if len(seen) > 1]


def _words(cases: Sequence[Sequence[Configuration]]) -> dict[Configuration, tuple[str, ...]]:
    """The same setting gets the same words on every case."""
    everyone = [c for case in cases for c in case]
    beside = on_other_repairs(everyone)
    compared = [[c for c in case if c not in beside] for case in cases]
    swept = {method: _swept_keys(compared, method) for method in {c.method for c in everyone}}
    with_islands = [c for c in everyone if c.has_islands]
    island_keys = {
        is_isolated: {
            *varying_keys(c.parameters for c in with_islands if c.is_isolated == is_isolated)
        }
        for is_isolated in (False, True)
    }
    found = {}
    for c, case in [(one, own) for own in cases for one in own]:
        words = [c.method] if len(swept) > 1 else []
        words += _settings(c.search_parameters, "algorithm.", swept[c.method])
        if c in beside:
            words += [word for word in _repair_words(c, case) if word not in words]
        if with_islands and not c.is_imported:
            words.append(f"islands.count={c.parameters.get('islands.count', 1)}")
        if c.is_isolated:
            words.append("isolated")
        if c.has_islands:
            keys = island_keys[c.is_isolated] - {"islands.count"}
            words += _settings(c.parameters, "islands.", keys)
        found[c] = tuple(words) or (c.method,)
    for case in cases:  # two revisions of the search, or of a user's code, can have equal settings
        namesakes = Counter(found[c] for c in case)
        for c in case:
            if namesakes[found[c]] > 1:
                found[c] += (f"[{c.id[:6]}]",)
    return found


def _repair_words(c: Configuration, case: Sequence[Configuration]) -> list[str]:
    """Of a setting beside a comparison: whether it keeps the position, or else its repair."""
    own = terms_of(c, None)
    others = [terms_of(one, None) for one in case if one.method == c.method]
    words = []
    if any(one.keep_repaired != own.keep_repaired for one in others):
        words.append(f"keep_repaired={value_text(c.config['terms']['keep_repaired'])}")
    if any(one.keep_repaired == own.keep_repaired and one.repair != own.repair for one in others):
        words.append(f"repair={own.repair}")
    return words


def _swept_keys(cases: Sequence[Sequence[Configuration]], method: str) -> set[str]:
    """Each case has its own budget, so a budget counts only where it varies within a case."""
    by_case = [[c.search_parameters for c in case if c.method == method] for case in cases]
    across = varying_keys(parameters for case in by_case for parameters in case)
    return set(across).difference(_BUDGET_KEYS).union(*map(varying_keys, by_case))


def _settings(parameters: Mapping[str, Any], prefix: str, keys: set[str]) -> list[str]:
    return [
        str(x) if key == "islands.topology" else f"{key.removeprefix(prefix)}={value_text(x)}"
        for key, x in parameters.items()
        if key in keys and key.startswith(prefix)
    ]


def _parameter_order(c: Configuration) -> tuple[object, ...]:
    values = [(key, value_order(value)) for key, value in c.search_parameters.items()]
    return c.method, c.has_islands, not c.is_isolated, values, c.id


def _natural_order(text: str) -> list[tuple[int, str]]:
    """chp24 comes before chp192."""
    return [(int(n or -1), rest) for n, rest in re.findall("([0-9]{0,18})([^0-9]*)", text)]
