"""What a reader must know before trusting the findings."""

from collections import defaultdict
from collections.abc import Iterator

from chped_dist.analysis.case_study import CaseStudy
from chped_dist.analysis.study import Study
from chped_dist.model.bound import OPTIMAL_GAP
from chped_dist.report.wording import Advised, count, joined, listing, money
from chped_dist.results.fairness import caveats
from chped_dist.results.terms import BUDGET_SLACK, terms_of
from chped_dist.search.outcome import described_sizes

ENOUGH_SEEDS = 10
WIDE = 3  # populations that differ by this factor


def cautions(study: Study) -> list[str]:
    """A caution that several cases share is given once."""
    titles = defaultdict(list)
    for case in study.cases:
        for caution in dict.fromkeys(_case_cautions(case)):
            titles[caution].append(case.title)
    return [
        *_study_cautions(study),
        *(joined([f"{listing(shared)}:", caution]) for caution, shared in titles.items()),
    ]


def _study_cautions(study: Study) -> Iterator[str]:
    if pending := sum(group.pending for group in study.groups):
        planned = pending + sum(len(group.runs) for group in study.groups)
        yield Advised(
            f"The sweep is unfinished, with {pending:,} of {count(planned, 'run')} still to do.",
            "Wait for the whole sweep: testing again and again as runs arrive finds false "
            "differences.",
        )
    if study.repeats:
        yield f"The folders share {count(study.repeats, 'run')}. Each counts once."


def _case_cautions(case: CaseStudy) -> Iterator[str]:
    if not case.started:
        return
    yield from caveats(case.system, [group.configuration for group in case.compared])
    yield from _populations(case)
    if case.name.scale_number > 1:
        yield Advised(
            "these hypervolumes are on another scale than the system's other fronts, so they are "
            "ranked apart.",
            "To compare them, repeat their sweep's command.",
        )
    failed = sum(group.summary.failed for group in case.groups)
    infeasible = sum(group.summary.infeasible for group in case.groups)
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
        yield Advised(
            f"too few seeds, with {seeds} for a configuration. Intervals are rough, and real "
            "differences can go undetected.",
            "Thirty is usual.",
        )
    elif len(case.ranked) > 1 and not (case.subject_tests or case.comparison).can_detect:
        yield (
            "too few seeds for so many configurations: no difference could be significant after "
            "Holm's correction."
        )

    if (
        not case.designs
        and any(not c.group.is_isolated for c in case.island_contrasts)
        and not case.migration_contrasts
    ):
        yield Advised(
            "the effect of migration cannot be separated from that of splitting the population.",
            "To separate them, sweep islands.migrants=0 too.",
        )

    meant_to = (g for g in case.started if g.island_curves and not g.is_isolated)
    if idle := [f"“{group.label}”" for group in meant_to if not group.has_migrated]:
        yield (
            f"no migration ever happened in {listing(idle)}: the runs ended before islands.every "
            "iterations. These islands are isolated, whatever their topology."
        )

    if imported := [f"“{g.label}”" for g in case.started if g.configuration.is_imported]:
        yield (
            f"the runs of {listing(imported)} were done elsewhere. Their costs and feasibility are "
            "checked, allowing for rounding; their evaluations, seconds and choice of runs are "
            "not. They had their own repair, so only their evaluations are matched, where given."
        )
    rounding = max((x for group in case.started for x in group.rounding.values()), default=0.0)
    if rounding >= OPTIMAL_GAP:
        yield Advised(
            f"the imported dispatches are rounded, which can change a cost by {money(rounding)} "
            f"{case.system.money}. Costs that are this close count as ties.",
            "More decimals give a finer comparison.",
        )

    spent = defaultdict(list)
    for group in case.compared:
        if group.summary.evaluations > 0:  # an import may not give them
            spent[group.algorithm].append(group.summary.evaluations)
    if (ratio := max((max(own) / min(own) for own in spent.values()), default=1)) > BUDGET_SLACK:
        yield Advised(
            f"unequal evaluation budgets may explain a difference. One setting spends {ratio:,.1f} "
            "times as many as another of its algorithm.",
            "One algorithm.max_evaluations makes them equal.",
        )


def _populations(case: CaseStudy) -> Iterator[str]:
    """Between algorithms. They differ only if the user, or a MATLAB function, has set them so."""
    sizes = defaultdict(list)
    for group in case.compared:
        if group.own_sizes:
            yield f"{group.algorithm} {described_sizes(group.own_sizes)}."
        size = group.own_sizes.get("N", terms_of(group.configuration, None).population)
        if isinstance(size, int):
            sizes[group.algorithm].append(size)
    if not sizes:
        return
    large, many = max(((name, min(own)) for name, own in sizes.items()), key=lambda one: one[1])
    small, few = min(((name, max(own)) for name, own in sizes.items()), key=lambda one: one[1])
    if many >= WIDE * few:
        yield (
            f"unequal populations may explain a difference: {large} has {many:,} members and "
            f"{small} has {few:,}."
        )
