"""The full factorial designs among a case's configurations.

Such a design has every combination of its parameters' values, so their effects can be told apart.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from chped_dist.analysis.group import Group
from chped_dist.analysis.sample import Sample
from chped_dist.analysis.variance import Share, variance_shares
from chped_dist.results.labels import value_order, varying_keys

MOST_FACTORIALS = 4
ALGORITHM = "algorithm"


@dataclass(frozen=True)
class Factorial:
    levels: dict[str, list[Any]]  # the values of each swept key
    cells: list[Group]  # one for each combination, in row-major order

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.levels.values()))

    @property
    def factors(self) -> list[str]:
        return [key.removeprefix("algorithm.") for key in self.levels]

    @property
    def scope(self) -> str:
        """The words that all the cells' labels share."""
        shared = [w for w in self.cells[0].words if all(w in cell.words for cell in self.cells)]
        return " ".join(shared)

    @cached_property
    def samples(self) -> list[Sample]:
        return [cell.sample.feasible() for cell in self.cells]

    @cached_property
    def shares(self) -> list[tuple[str, Share]]:
        """By source: the factors, their interaction if there are several, and the seed."""
        shares = variance_shares(self.samples, self.shape)
        if shares is None:
            return []
        sources = zip([*self.factors, "interaction", "seed"], shares, strict=True)
        return [(name, share) for name, share in sources if share.freedom]


def find_factorials(groups: Sequence[Group]) -> list[Factorial]:
    """The largest ones that share no configuration."""
    if not groups:
        return []
    found: list[Factorial] = []
    for factorial in sorted(_candidates(groups), key=lambda factorial: -len(factorial.cells)):
        is_apart = all(set(factorial.cells).isdisjoint(other.cells) for other in found)
        if is_apart and len(found) < MOST_FACTORIALS:
            found.append(factorial)
    return found


def _candidates(groups: Sequence[Group]) -> Iterator[Factorial]:
    """Try all the groups, then those of each algorithm, then those that also share one value."""
    if whole := _factorial(groups):
        yield whole
        return
    not_isolated = [group for group in groups if not group.is_isolated]
    for family in _split(not_isolated, lambda group: (group.algorithm, group.has_islands)):
        if factorial := _factorial(family):
            yield factorial
            continue
        for key in _swept(family):
            parts = _split(family, lambda group, key=key: _value(group, key))  # type: ignore[misc]
            yield from filter(None, map(_factorial, parts))


def _factorial(groups: Sequence[Group]) -> Factorial | None:
    families = _split(groups, lambda group: group.algorithm)
    keys = list(dict.fromkeys(key for family in families for key in _swept(family)))
    if _follows_the_budget(groups):
        keys = [key for key in keys if key not in ("algorithm.hawks", "algorithm.population")]
    if not keys or any(key not in group.parameters for group in groups for key in keys):
        return None
    keys = [ALGORITHM, *keys] if len(families) > 1 else keys
    levels = {key: sorted({_value(g, key) for g in groups}, key=value_order) for key in keys}
    cells = {tuple(_value(group, key) for key in keys): group for group in groups}
    if not len(groups) == len(cells) == math.prod(map(len, levels.values())):
        return None
    return Factorial(levels, [cells[values] for values in itertools.product(*levels.values())])


def _swept(groups: Sequence[Group]) -> list[str]:
    return varying_keys(group.parameters for group in groups)


def _follows_the_budget(groups: Sequence[Group]) -> bool:
    """A population that was chosen to suit each swept budget is no axis of its own."""
    pairs = {(_value(g, "algorithm.max_evaluations"), _value(g, "algorithm.hawks")) for g in groups}
    return 1 < len(pairs) == len({budget for budget, _ in pairs})


def _value(group: Group, key: str) -> Any:
    return group.algorithm if key == ALGORITHM else group.parameters.get(key)


def _split(groups: Sequence[Group], by: Callable[[Group], Hashable]) -> list[list[Group]]:
    parts = defaultdict(list)
    for group in groups:
        parts[by(group)].append(group)
    return list(parts.values())
