"""Combined heat and power economic dispatch on which a claim can be trusted.

The names below are the public API; the modules behind them may change. Each is imported when it is
first used, so that the command line starts quickly and an actor loads only the search.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from chped_dist.api.bound import prove_bound
    from chped_dist.api.cases import export_case
    from chped_dist.api.check import check_dispatches
    from chped_dist.api.compare import Comparison, compare
    from chped_dist.api.importing import ImportResult, import_runs
    from chped_dist.api.objective import CaseProblem, load_problem
    from chped_dist.api.report import write_report
    from chped_dist.api.solve import Solution, solve
    from chped_dist.api.sweep import Sweep, load_runs, plan_sweep, run_sweep
    from chped_dist.api.tracking import SyncResult, sync, tracked_runs
    from chped_dist.api.tuning import Tuning, tune
    from chped_dist.check.dispatch import DispatchCheck
    from chped_dist.execution.errors import SweepError
    from chped_dist.model.bound import Bound
    from chped_dist.model.errors import ImpossibleError, InputError
    from chped_dist.search.algorithm import Algorithm, State
    from chped_dist.search.problem import Problem

_HOMES = {
    "api.bound": ("prove_bound",),
    "api.cases": ("export_case",),
    "api.check": ("check_dispatches",),
    "api.compare": ("Comparison", "compare"),
    "api.importing": ("ImportResult", "import_runs"),
    "api.objective": ("CaseProblem", "load_problem"),
    "api.report": ("write_report",),
    "api.solve": ("Solution", "solve"),
    "api.sweep": ("Sweep", "load_runs", "plan_sweep", "run_sweep"),
    "api.tracking": ("SyncResult", "sync", "tracked_runs"),
    "api.tuning": ("Tuning", "tune"),
    "model.errors": ("ImpossibleError", "InputError"),
    "check.dispatch": ("DispatchCheck",),
    "model.bound": ("Bound",),
    "search.algorithm": ("Algorithm", "State"),
    "search.problem": ("Problem",),
    "execution.errors": ("SweepError",),
}
__all__ = [
    "Algorithm", "Bound", "CaseProblem", "Comparison", "DispatchCheck", "ImportResult",
    "ImpossibleError", "InputError", "Problem", "Solution", "State", "Sweep", "SweepError",
    "SyncResult", "Tuning", "check_dispatches", "compare", "export_case", "import_runs",
    "load_problem", "load_runs", "plan_sweep", "prove_bound", "run_sweep", "solve", "sync",
    "tracked_runs", "tune", "write_report",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{home}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
