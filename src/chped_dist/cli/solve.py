"""Run one algorithm once on one system, and print the best dispatch that it finds.

It runs in this process, without Ray or MLflow.

Examples:
  chped solve case=chp48 algorithm.revolution=0.4 seed=3
  chped solve case=chp5e objective=front algorithm=ichho_plus
  chped solve --case-file mine.yaml case.demand.power=2200 --json --out mine
"""

import argparse
import json
from typing import TYPE_CHECKING

from chped_dist.cli.columns import columns
from chped_dist.cli.dispatch import (
    OUTPUT_DETAILS,
    add_output_arguments,
    dispatch_text,
    further_texts,
    writer_to,
)
from chped_dist.model.errors import InputError
from chped_dist.model.money import mass, money_of

if TYPE_CHECKING:
    from chped_dist.api.solve import Solution

_LEFT_TO_THE_API = ("curve", "island_curves", "migrations")
MOST_POINTS = 20  # of a front in the text; the JSON has them all

DETAILS = f"""\
It takes the keys of the case, the objective, the algorithm, the islands and the seed,
with one value for each. `chped sweep --help` lists them.

Exit codes:
  0  The dispatch is feasible.
  1  The dispatch is infeasible.
  2  The input is wrong.

Keys of --json:
  case, algorithm, seed, parameters, cost, feasible, evaluations, seconds
  gap                 the cost minus the proven lower bound; null unless the system is
                      built in and the dispatch is feasible
  power_error,        the errors of the two balances, in MW and MWth
  heat_error
  limit_breach        the largest violation of a limit
  dispatch            each output by its name: P1…, O1…, H1…, T1…, L1…, S1…
  periods             in dynamic dispatch: each period's demand, losses and cost
  front, hypervolume  with objective=front: each point's cost, emission and dispatch,
                      and the front's score. The other keys then describe the best
                      compromise.
{OUTPUT_DETAILS}"""


def add_run_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "overrides",
        nargs="*",
        metavar="OVERRIDE",
        help="a setting as KEY=VALUE, in Hydra's grammar, such as case=chp48",
    )
    parser.add_argument(
        "--case-file",
        action="append",
        default=[],
        metavar="F",
        help="your own system: YAML, JSON, .xlsx, a folder of CSV files or a MATPOWER case",
    )
    parser.add_argument(
        "--config-dir",
        metavar="DIR",
        help="a folder with your own algorithm/, case/, experiment/ or islands/ configs",
    )
    parser.add_argument("-m", "--multirun", action="store_true", help=argparse.SUPPRESS)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_run_arguments(parser)
    add_output_arguments(parser)


def run(args: argparse.Namespace) -> int:
    from chped_dist.api.solve import solve_case

    if len(args.case_file) > 1:
        raise InputError("One run takes one --case-file. Use `chped sweep` for several.")
    case_file = args.case_file[0] if args.case_file else None
    write = writer_to(args.out)
    solution, system, dispatch = solve_case(args.overrides, case_file, args.config_dir)
    if args.json:
        content = {k: v for k, v in vars(solution).items() if k not in _LEFT_TO_THE_API}
        content = {k: v for k, v in content.items() if v is not None or k == "gap"}
        # A user's algorithm may have an infinite parameter, which strict JSON lacks.
        print(json.dumps(json.loads(json.dumps(content), parse_constant=str), indent=2))
    else:
        tables = dispatch_text(system, dispatch, by_unit=False), *further_texts(system, dispatch)
        print("\n\n".join(filter(None, [*_front(solution), *tables, _figures(solution)])))
    write(system, dispatch, solution.case, ())
    return 0 if solution.feasible else 1


def _periods(solution: "Solution") -> int:
    first = next(iter(solution.dispatch.values()))
    return len(first) if isinstance(first, list) else 1


def _front(solution: "Solution") -> list[str]:
    if not (points := solution.front):
        return []
    shown = points[: -1 : -(-len(points) // MOST_POINTS)] + points[-1:]
    rows = [[f"{point['cost']:,.4f}", mass(point["emission"])] for point in shown]
    return [
        columns([[f"cost {money_of(_periods(solution))}", "emission"], *rows], ">>"),
        f"These are {len(shown)} of the front's {len(points)} points; --json gives them all. "
        f"Its hypervolume is {solution.hypervolume:.6f}.\nThe best compromise:",
    ]


def _figures(solution: "Solution") -> str:
    from chped_dist.model.errors import printable

    money = money_of(_periods(solution))
    rows = [
        ["run", printable(f"{solution.case} {solution.algorithm} seed={solution.seed}")],
        ["cost", f"{solution.cost:,.4f} {money}"],
        ["feasible", "yes" if solution.feasible else "NO"],
        ["power error", f"{solution.power_error:.2g} MW"],
        ["heat error", f"{solution.heat_error:.2g} MWth"],
        ["limit breach", f"{solution.limit_breach:.2g}"],
        ["evaluations", f"{solution.evaluations:,} in {solution.seconds:.3f} s"],
    ]
    if solution.emission is not None:
        rows.insert(2, ["emission", mass(solution.emission)])
    if solution.fuel_cost not in (None, solution.cost):
        rows.insert(2, ["fuel cost", f"{solution.fuel_cost:,.4f} {money}"])
    if solution.gap is not None:
        rows.insert(2, ["gap", f"{solution.gap:z,.4f} {money} above the proven bound"])
    return columns(rows, "<<")
