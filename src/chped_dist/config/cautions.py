"""What a sweep says of its grid's fairness before it starts."""

from collections import defaultdict

from chped_dist.config.grid import Grid
from chped_dist.model.errors import some_of
from chped_dist.results.fairness import caveats


def fairness_warnings(grid: Grid) -> list[str]:
    """A warning that several cases share is given once."""
    compared = defaultdict(list)
    for configuration in grid.plans:
        compared[configuration.bound_key].append(configuration)
    cases: defaultdict[str, dict[str, None]] = defaultdict(dict)
    for own in compared.values():
        for warning in caveats(grid.plans[own[0]].system, own):
            cases[warning][own[0].case] = None
    return [f"Warning on {some_of(list(names), 4)}: {warning}" for warning, names in cases.items()]
