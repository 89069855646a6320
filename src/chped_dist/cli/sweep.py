"""Run every combination of the given settings in parallel on Ray, and log the runs to MLflow.

Examples:
  chped sweep case=chp24,chp48 algorithm.revolution=0.4,0.6 'seed=range(30)'
  chped sweep --case-file mine.yaml case.demand.power=2000,2200 'seed=range(10)'
  chped sweep samples=256 'algorithm.xi=interval(0,1)' 'algorithm.hawks=int(interval(20,400))'
  chped sweep experiment=sensitivity ray.address=auto --out sweeps/sensitivity
"""

import argparse
import math
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from chped_dist.cli.columns import columns
from chped_dist.cli.solve import add_run_arguments
from chped_dist.model.money import mass
from chped_dist.platforms import command_line
from chped_dist.tracking.process import starting_early

if TYPE_CHECKING:
    import pandas as pd

    from chped_dist.api.sweep import Sweep

MOST_ROWS, LEADERS = 60, 10  # a table with more rows shows only each case's leaders
WIDTH = 110  # a wider table leaves out the counts, if they are the same in every row
_SCORES = ("best", "mean", "median", "worst", "std")
_FRONT_LEGEND = "The columns from best to std give the fronts' hypervolume: higher is better."
Result = TypeVar("Result")

EXIT_CODES = """\
Exit codes:
  0    Every run finished and is feasible.
  1    A run failed or is infeasible, or the sweep could not go on, as on a full disk.
  2    The input is wrong. It is all checked before the first run starts.
  130  Ctrl-C stopped it. After SIGTERM the code is 143.
"""
DETAILS = f"""\
You can stop a sweep at any time. If you repeat the command, it does only the runs that
are missing or have failed.

Keys that take one value or several:
  case                        a built-in system or a path (default: chp24)
  case.KEY                    a field of the case, such as case.demand.power,
                              case.demand.heat, case.emission_price or case.emission_cap
  objective                   cost, or front for the Pareto front of cost and emission
  algorithm                   a name, or your .py or .m file (default: ichho)
  algorithm.hawks             the population size
  algorithm.max_evaluations   the most evaluations of the objective function in a run
  algorithm.KEY               any other parameter of the algorithm
  islands.count, .every,      the number of islands, the iterations between migrations,
    .migrants, .topology      the number of migrants, and ring, full or star
  seed                        the seed of the random numbers (default: 0)
  experiment                  the name of a file that holds such keys

Keys that take one value:
  samples                     sample this many settings instead of every combination
  terms                       equal (the default) gives all algorithms the same budget,
                              population and repair; own gives each its own defaults
  ray.address, .workers       the Ray cluster to join, and the number of workers
  tracking.uri, .experiment   the MLflow store and experiment
  tracking.wait               false ends the sweep without waiting for MLflow
  bound.time_limit            the seconds for proving each new system's lower bound

{EXIT_CODES}"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_run_arguments(parser)
    parser.add_argument(
        "--out",
        metavar="DIR",
        help="the folder for the results (default: one in sweeps/, named after the settings)",
    )
    parser.add_argument(
        "--dry-run",
        action="store_true",
        help="check the settings and list the runs, but do not start them",
    )


def run(args: argparse.Namespace) -> int:
    places = {"out": args.out, "case_files": args.case_file, "config_dir": args.config_dir}
    if args.dry_run:
        from chped_dist.api.sweep import plan_sweep

        print(plan_text(plan_sweep(*args.overrides, **places)))
        return 0
    with starting_early():
        from chped_dist.api.sweep import run_sweep

        sweep = resumable(typed(args, "sweep"), lambda: run_sweep(*args.overrides, **places))
    return sweep if isinstance(sweep, int) else print_sweep(sweep)


def typed(args: argparse.Namespace, name: str) -> list[str]:
    from chped_dist.api.session import command_words

    words = command_words(name, args.overrides, args.case_file, args.config_dir)
    return [*words, "--out", args.out] if args.out else words


def print_sweep(sweep: "Sweep", report: Path | None = None, verdicts: str = "") -> int:
    """Return the exit code."""
    parts = _summary(sweep.summary), verdicts, _next_steps(sweep, report)
    print("\n\n".join(filter(None, parts)))
    total = sweep.summary["runs"].sum()
    if sweep.failed:
        print(
            f"{sweep.failed:,} of {total:,} runs failed: runs.csv has each one's error. "
            "The same command tries them again.",
            file=sys.stderr,
        )
    feasible = round((sweep.summary["runs"] * sweep.summary["feasible"]).sum())
    if infeasible := total - feasible - sweep.failed:
        print(f"{infeasible:,} of {total:,} runs are infeasible.", file=sys.stderr)
    return 1 if sweep.failed or infeasible else 0


def resumable(words: list[str], job: Callable[[], Result]) -> Result | int:
    """The job's result. If it is stopped, say how to go on, and return the exit code."""
    from chped_dist.execution.errors import SweepError

    try:
        return job()
    except KeyboardInterrupt as stop:
        print(f"Stopped. {_how_to_go_on(words)}", file=sys.stderr)
        return 128 + getattr(stop, "signal_number", 2)
    except SweepError as error:
        print(f"chped {words[0]}: {error}\n{_how_to_go_on(words)}", file=sys.stderr)
        return 1


def plan_text(plan: "pd.DataFrame") -> str:
    rows = [["configuration", "runs", "to do", "evaluations per run"]]
    counts = plan[["name", "runs", "to_do", "evaluations_per_run"]].to_numpy(object).tolist()
    rows += [[_text(name), *(f"{count:,}" for count in rest)] for name, *rest in counts]
    if plan.attrs["is_sampled"] and len(counts) > MOST_ROWS:
        rows[LEADERS + 1 :] = [[f"and {len(counts) - LEADERS:,} more", "", "", ""]]
    total = sum(to_do * each for _, _, to_do, each in counts)
    return (
        f"{columns(rows, '<>>>')}\n\nFolder: {_text(plan.attrs['folder'])}\n"
        f"Runs to do: {plan['to_do'].sum():,} of "
        f"{plan['runs'].sum():,}, with about {total:,} evaluations."
    )


def _summary(summary: "pd.DataFrame") -> str:
    costs = (*_SCORES, "best_gap", "median_gap")
    legend = (
        "Costs are in $/h ($ for a day), of the feasible runs. "
        "A gap is the cost minus the proven bound."
    )
    if "median_hypervolume" not in summary:
        return _table(summary, dict.fromkeys(costs, _money), legend)
    is_front = summary["median_hypervolume"].notna()
    scores = (f"{which}_hypervolume" for which in _SCORES)
    of_fronts = dict.fromkeys(scores, "{:.6f}".format) | {"least_cost": _money}
    tables = [
        _table(summary[~is_front], dict.fromkeys(costs, _money), legend),
        _table(summary[is_front], of_fronts | {"least_emission": mass}, _FRONT_LEGEND),
    ]
    return "\n\n".join(filter(None, tables))


def _table(summary: "pd.DataFrame", forms: Mapping[str, Callable[..., str]], legend: str) -> str:
    headings = (name.removesuffix("_hypervolume").replace("_", " ") for name in forms)
    rows = [["configuration", "runs", *headings, "feasible"]]
    if len(summary) > MOST_ROWS and (summary["place"] > LEADERS).any():
        legend += (
            f"\nOf {len(summary):,} configurations these are each case's {LEADERS} best. Their "
            "lead is partly luck: `chped tune` checks a choice on new seeds."
        )
        leaders = summary[summary["place"] <= LEADERS]
        cases = leaders.groupby("system", sort=False)
        summary = leaders.assign(number=cases.ngroup()).sort_values(["number", "place"])
    for row in summary.to_dict("records"):
        figures = ("–" if math.isnan(row[k]) else form(row[k]) for k, form in forms.items())
        runs = f"{row['runs']:,}"
        if row["failed"]:
            runs += f" ({row['failed']:,} failed)"
        # Rounded down: 100% means every run.
        share = f"{math.floor(round(100 * row['feasible'], 6))}%"
        rows.append([_text(row["name"]), runs, *figures, share])
    if summary.empty:
        return ""
    table = columns(rows, "<" + ">" * (len(forms) + 2))
    is_wide = table.index("\n") > WIDTH
    if is_wide and summary["runs"].nunique() == 1 and (summary["feasible"] == 1).all():
        legend += f"\nRuns of each configuration: {rows[1][1]}, all feasible."
        table = columns([[name, *rest] for name, _, *rest, _ in rows], "<" + ">" * len(forms))
    return f"{table}\n{legend}"


def _money(cost: float) -> str:
    return f"{cost:z,.2f}"


def _next_steps(sweep: "Sweep", report: Path | None) -> str:
    steps = {
        "Runs:": sweep.folder / "runs.csv",
        "Report:": report or command_line(["chped", "report", str(sweep.folder)]),
        "LaTeX:": report and report.with_name("results.tex"),
        "Store:": sweep.store if sweep.store != sweep.ui else None,
        "MLflow:": sweep.ui,
    }
    if sweep.ui != (command := command_line(["chped", "ui", str(sweep.folder)])):
        steps["Charts:"] = command  # a server's bare address does not lead to this sweep
    return columns([[name, _text(step)] for name, step in steps.items() if step], "<<")


def _how_to_go_on(words: list[str]) -> str:
    command = _text(command_line(["chped", *words]))
    return f"Every finished run is kept. To resume, run the same command again:\n  {command}"


def _text(value: Any) -> str:
    from chped_dist.model.errors import printable

    return printable(str(value))
