"""Run your algorithm against its rivals on equal terms, and write the results section of a paper.

  chped compare Fox.m
  chped compare fox.py case=chp24 'seed=range(10)' algorithm.max_evaluations=20000
  chped compare fox.py algorithm=ichho,GWO.m --case-file mine.yaml --published costs.csv

By default it takes the systems of 24, 48, 84 and 96 units, with 30 seeds. The rivals are ICHHO,
HHO, ICA and DE, and also PSO, GA, GWO and WOA if their libraries are installed. It takes the
overrides of `chped sweep`. The same command again does only what is missing.

The exit code is 1 if a run failed or is infeasible.
"""

import argparse

from chped_dist.cli import sweep


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", metavar="FILE", help="a MATLAB function, or a Python file with one Algorithm class"
    )
    sweep.add_arguments(parser)
    parser.add_argument(
        "--published",
        metavar="FILE",
        help="a table of further published costs: case, algorithm, cost and source",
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
    return done if isinstance(done, int) else sweep.print_sweep(done, done.report)
