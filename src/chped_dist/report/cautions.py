"""What a reader must know before trusting the findings."""

import math
from collections import defaultdict
from collections.abc import Iterator

from chped_dist.analysis.case_study import CaseStudy
from chped_dist.analysis.study import Study
from chped_dist.model.bound import OPTIMAL_GAP
from chped_dist.report.wording import count, listing, money
from chped_dist.results.fairness import unequal_terms

ENOUGH_SEEDS = 10
BUDGET_SLACK = 1.05  # dives make the evaluations of equal budgets differ a little


def cautions(study: Study) -> list[str]:
    """A caution that several cases share is given once."""
    titles = defaultdict(list)
    for case in study.cases:
        for caution in _case_cautions(case):
            titles[caution].append(case.title)
    return [
        *_study_cautions(study),
        *(f"{listing(shared)}: {caution}" for caution, shared in titles.items()),
    ]


def _study_cautions(study: Study) -> Iterator[str]:
    if pending := sum(group.pending for group in study.groups):
        planned = pending + sum(len(group.runs) for group in study.groups)
        yield (
            f"The sweep is unfinished, with {pending:,} of {count(planned, 'run')} still to do. "
            "Decide on the whole sweep: testing again and again as runs arrive finds false "
            "differences."
        )
    if study.repeats:
        yield f"The folders share {count(study.repeats, 'run')}. Each counts once."


def _case_cautions(case: CaseStudy) -> Iterator[str]:
    if not case.started:
        return
    own_sizes = {group.configuration: group.own_sizes for group in case.started}
    yield from unequal_terms(case.system, list(own_sizes), own_sizes)
    if case.scale_number > 1:
        yield (
            "these hypervolumes are on another scale than the system's other fronts, so they are "
            "ranked apart. To compare them, repeat their sweep's command."
        )
    failed = sum(group.failed for group in case.groups)
    infeasible = sum(group.infeasible for group in case.groups)
    if failed or infeasible:
        kinds = {"failed": failed, "ended infeasible": infeasible}
        parts = [f"{count(number, 'run')} {kind}" for kind, number in kinds.items() if number]
        yield (
            f"{listing(parts)}. Such runs rank last in the tests, and are left out of the cost "
            "figures, which therefore look better than these configurations are."
        )

    sizes = sorted(len(group.runs) for group in case.started)
    if case.designs:
        pass  # samples, not seeds, make their findings sure, and those say how sure
    elif sizes[0] < ENOUGH_SEEDS:
        seeds = f"{'only' if sizes[0] == sizes[-1] else 'as few as'} {count(sizes[0], 'seed')}"
        yield (
            f"too few seeds, with {seeds} for a configuration. Intervals are rough, and real "
            "differences can go undetected. Thirty is usual."
        )
    elif len(case.ranked) > 1 and not case.comparison.can_detect:
        yield "too few seeds for so many configurations: no difference could pass the correction."

    if (
        not case.designs
        and any(not c.group.is_isolated for c in case.island_contrasts)
        and not case.migration_contrasts
    ):
        yield "to tell migration from the splitting of the hawks, sweep islands.migrants=0 too."

    meant_to = (g for g in case.started if g.island_curves and not g.is_isolated)
    if idle := [f"“{group.label}”" for group in meant_to if not group.has_migrated]:
        yield (
            f"no migration ever happened in {listing(idle)}: the runs ended before islands.every "
            "iterations. These islands are isolated, whatever their topology."
        )

    if imported := [f"“{g.label}”" for g in case.started if g.configuration.is_imported]:
        yield (
            f"the runs of {listing(imported)} were done elsewhere. Their costs and feasibility are "
            "checked, allowing for rounding; their evaluations, seconds and choice of runs are not."
        )
    if (rounding := max(run.rounding for g in case.started for run in g.runs)) >= OPTIMAL_GAP:
        yield (
            f"the imported dispatches are rounded, which can change a cost by {money(rounding)} "
            f"{case.system.money}. Costs that close tie. More decimals give a finer comparison."
        )

    spent = sorted(g.evaluations for g in case.started if not math.isnan(g.evaluations))
    if spent and spent[-1] > BUDGET_SLACK * spent[0]:
        yield (
            f"unequal evaluation budgets may explain a difference. One configuration spends "
            f"{spent[-1] / spent[0]:,.1f} times as many as another; algorithm.max_evaluations "
            "makes them equal."
        )
