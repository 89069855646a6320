"""Run your algorithm and its rivals on equal terms, and write a paper's results section.

Examples:
  chped compare Fox.m
  chped compare fox.py case=chp24 'seed=range(10)' algorithm.max_evaluations=20000
  chped compare fox.py algorithm=ichho,GWO.m --case-file mine.yaml --published costs.csv
"""

import argparse
import csv
from pathlib import Path

from chped_dist.cli import sweep
from chped_dist.cli.columns import columns

DETAILS = f"""\
Defaults, and how to change them:
  systems            chp24, chp48, chp84, chp96  case=ed13,ed40 or --case-file FILE
  seeds              30                          'seed=range(50)'
  evaluations        150,000 for each run        algorithm.max_evaluations=20000
  population         100                         algorithm.hawks=50
  repaired position  not kept                    algorithm.keep_repaired=true
  rivals             ICHHO, HHO, ICA, DE         algorithm=ichho,de,GWO.m
  library rivals     PSO, GA, GWO, WOA           algorithm.name=sade,OriginalMFO
  published costs    the built-in ones           --published FILE adds yours

PSO, GA and GWO come from pygmo, or else from mealpy, and WOA comes from mealpy. They
run only if their library is installed. Two references run as well, and are not ranked:
ichho_plus, and ICHHO with its repaired position kept. With algorithm=…, only your
algorithm and those that you name run.

It takes all the overrides of `chped sweep`. A parameter of your algorithm, such as
algorithm.pull=0.5,1, applies to your algorithm alone, and so does islands.count.
experiment=field takes the systems and the rivals of that experiment. objective=front
compares Pareto fronts on eed6 and chp5e, against NSGA-II and ICHHO.

The report goes to report/ in the sweep folder: index.html for a browser, and
results.tex for LaTeX. If you repeat the command, it does only the runs that are
missing. After you edit your file, only your algorithm runs again.

{sweep.EXIT_CODES}"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file",
        metavar="FILE",
        help="your algorithm: a MATLAB function, or a Python file with one Algorithm class",
    )
    sweep.add_arguments(parser)
    parser.add_argument(
        "--published",
        metavar="FILE",
        help="add the published costs in this table, with the columns case, algorithm, cost "
        "and source",
    )


def run(args: argparse.Namespace) -> int:
    from chped_dist.api.compare import compare, plan_comparison

    places = {"out": args.out, "case_files": args.case_file, "config_dir": args.config_dir}
    places["published"] = args.published
    if args.dry_run:
        print(sweep.plan_text(plan_comparison(args.file, *args.overrides, **places)))
        return 0
    name, *rest = sweep.typed(args, "compare")
    words = [name, args.file, *rest, *(["--published", args.published] if args.published else [])]
    done = sweep.resumable(words, lambda: compare(args.file, *args.overrides, **places))
    if isinstance(done, int):
        return done
    return sweep.print_sweep(done, done.report, _tally(done.report.parent))


def _tally(report: Path) -> str:
    """The tests' verdicts, since a table of costs alone can make a lucky run look like a win."""
    lines = []
    for file in (*report.glob("tables/tally.csv"), *report.glob("tables/front-tally.csv")):
        header, *rows = csv.reader(file.read_text("utf-8-sig").splitlines())
        table = [[name.replace("_", " ") for name in header], *rows]
        lines += [
            columns(table, "<<" + ">" * (len(header) - 2)),
            "The number of cases on which Wilcoxon's test finds your algorithm better, finds no "
            "difference, or finds it worse.",
        ]
    return "\n".join(lines)
