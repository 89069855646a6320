"""The best dispatch or schedule, as a table."""

from chped_dist.analysis.case_study import CaseStudy
from chped_dist.report.tables.table import Column, Table


def _best_schedule(case: CaseStudy) -> Table:
    system = case.system
    periods = system.by_period(case.best.dispatch).tolist() if case.best else []
    return Table(
        f"{case.stem}-dispatch",
        f"Outputs of the best {'compromise' if case.is_front else 'schedule'} on {case.title}",
        "P and O are the MW of power and CHP units, H and T the MWth of CHP units and boilers.",
        [Column("hour", "Period", str), *(Column(n, n, "{:z,.4f}".format) for n in system.outputs)],
        [
            {"hour": t, **dict(zip(system.outputs, x, strict=True))}
            for t, x in enumerate(periods, 1)
        ],
    )


def best_dispatch(case: CaseStudy) -> Table:
    """Its CSV is a table that `chped check` reads."""
    if case.system.periods > 1:
        return _best_schedule(case)
    outputs = zip(case.system.outputs, case.best.dispatch, strict=True) if case.best else ()
    rows = [{"output": name, "best": value} for name, value in outputs]
    return Table(
        f"{case.stem}-dispatch",
        f"Outputs of the best {'compromise' if case.is_front else 'dispatch'} on {case.title}",
        "P and O are the MW of power and CHP units, H and T the MWth of CHP units and boilers. "
        "The cost is in $/h.",
        [Column("output", "Output"), Column("best", "Value", "{:z,.4f}".format)],
        [*rows, {"output": "cost", "best": case.best_cost}] if rows else [],
    )
