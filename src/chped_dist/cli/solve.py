"""Do one run in this process, without Ray or MLflow.

  chped solve case=chp48 algorithm.revolution=0.4 seed=3
  chped solve case=chp5e objective=front algorithm=ichho_plus
  chped solve --case-file mine.yaml case.demand.power=2200 --json --out mine

The exit code is 1 if the dispatch is infeasible.
"""

import argparse
import json
from typing import TYPE_CHECKING

from chped_dist.cli.columns import columns
from chped_dist.cli.dispatch import add_output_arguments, dispatch_text, further_texts, writer_to
from chped_dist.model.errors import InputError
from chped_dist.model.money import mass, money_of

if TYPE_CHECKING:
    from chped_dist.api.solve import Solution

_LEFT_TO_THE_API = ("curve", "island_curves", "migrations")
MOST_POINTS = 20  # of a front in the text; the JSON has them all


def add_run_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("overrides", nargs="*", metavar="OVERRIDE", help="KEY=VALUE, as in Hydra")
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
    write(system, dispatch, solution.case)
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
