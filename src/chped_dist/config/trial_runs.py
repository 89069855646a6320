"""Some rivals fail only as they run: on few outputs, or with some populations or options."""

from collections.abc import Mapping
from dataclasses import replace

from chped_dist.model.errors import errors_in
from chped_dist.results.record import Configuration
from chped_dist.search.peers.peer import Peer
from chped_dist.search.plan import Plan
from chped_dist.search.run import run

FEW_OUTPUTS = 10  # with more, one system stands for all
GENERATIONS, ON_FEW_OUTPUTS = 10, 80  # there members soon coincide, which some cannot bear


def try_rivals(plans: Mapping[Configuration, Plan]) -> None:
    """Refuse a rival that fails in a short run. Nothing of that run is kept."""
    tried = set()
    for configuration, plan in sorted(plans.items(), key=lambda item: item[1].system.size):
        if not isinstance(rival := plan.algorithm, Peer):
            continue
        generations = ON_FEW_OUTPUTS if plan.system.size <= FEW_OUTPUTS else GENERATIONS
        budget = min(rival.expected_evaluations(), generations * rival.hawks)
        short = replace(rival, max_evaluations=budget)
        key = repr(short), plan.islands.count, min(plan.system.size, FEW_OUTPUTS + 1)
        if key not in tried:
            tried.add(key)
            with errors_in(configuration.case):
                run(replace(plan, algorithm=short))
