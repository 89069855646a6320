"""The best dispatch or schedule, as tables."""

from collections.abc import Iterator

from chped_dist.analysis.case_study import CaseStudy
from chped_dist.files.dispatches.writing import shortfall_rows
from chped_dist.report.tables.table import Column, Table

_LETTERS = "P and O are the MW of power and CHP units, H and T the MWth of CHP units and boilers."
_OUTPUT, _NAME = Column("output", "Output"), Column("name", "Unit")
_PERIOD = Column("hour", "Period", str)
_figure = "{:z,.4f}".format


def best_tables(case: CaseStudy) -> Iterator[Table]:
    """The CSV of the first is a table that `chped check` reads."""
    if not case.best:
        return
    system, dispatch = case.system, case.best.dispatch
    kind = "compromise" if case.is_front else "schedule" if system.periods > 1 else "dispatch"
    name, best = f"{case.stem}-dispatch", f"the best {kind} on {case.title}"
    names = [_NAME] if system.names else []
    periods = [_PERIOD] if system.periods > 1 else []
    if system.periods > 1:
        outputs = zip(system.outputs, system.labels, strict=True)
        columns = [_PERIOD, *(Column(key, label, _figure) for key, label in outputs)]
        rows = [
            {"hour": t, **dict(zip(system.outputs, x, strict=True))}
            for t, x in enumerate(system.by_period(dispatch).tolist(), 1)
        ]
        yield Table(name, f"Outputs of {best}", _LETTERS, columns, rows)
        rows = [{"output": output, "name": unit} for output, unit in system.names.items()]
        note = "The schedule's CSV file has only the outputs as headings."
        yield Table(f"{case.stem}-names", f"Units of {case.title}", note, [_OUTPUT, _NAME], rows)
    else:
        columns = [_OUTPUT, Column("best", "Value", _figure), *names]
        values = system.by_output(dispatch) | {"cost": case.best_cost}
        rows = [
            {"output": k, "best": x, "name": system.names.get(k, "")} for k, x in values.items()
        ]
        note = f"{_LETTERS} The cost is in $/h."
        yield Table(name, f"Outputs of {best}", note, columns, rows, is_list=not system.names)
    if lines := shortfall_rows(system, dispatch):
        yield Table(
            f"{case.stem}-shortfall",
            f"Uncertain units in {best}",
            "The shortfall is the scheduled power that is not available.",
            [
                *periods,
                _OUTPUT,
                *names,
                Column("scheduled", "Scheduled (MW)", _figure),
                Column("expected_shortfall", "Expected shortfall (MW)", _figure),
                Column("shortfall_chance", "Chance of a shortfall", "{:.1%}".format),
            ],
            [dict(zip(lines[0], line, strict=True)) for line in lines[1:]],
        )
