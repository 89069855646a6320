"""Tune an algorithm's parameters for all the given cases, and test the result on new seeds.

Example:
  chped tune case=chp24,chp96 algorithm.max_evaluations=150000 --runs 2000 --out sweeps/tuned \\
      'algorithm.hawks=tag(log,int(interval(20,1000)))' 'algorithm.revolution=interval(0,1)' \\
      algorithm.revolt=unit,redraw
"""

import argparse
import json
import math
from typing import TYPE_CHECKING

from chped_dist.cli.columns import columns
from chped_dist.cli.solve import add_run_arguments
from chped_dist.cli.sweep import resumable, typed
from chped_dist.model.errors import printable
from chped_dist.platforms import command_line

if TYPE_CHECKING:
    from chped_dist.api.tuning import Tuning

_VERDICTS = {
    "better": "The tuned setting is detectably better than the defaults.",
    "worse": "Nothing was gained: the tuned setting is detectably worse.",
}
_NO_GAIN = "Nothing detectable was gained: the defaults may be as good."

DETAILS = """\
It tunes each key of the algorithm or of the islands that has an interval or several
values. It recommends the best setting only if that is detectably better than the
defaults. Repeat the command to resume it. Add seed=1, seed=2 and so on to tune again
with other seeds.

The folder keeps all the runs. Its conf/ holds the recommended setting, which a sweep
takes with `--config-dir DIR/conf algorithm=tuned`, and with `islands=tuned` if the
setting has islands.

Keys of --json:
  overrides    the recommended setting, as a list of KEY=VALUE
  winner       the best setting that was found, whether it is recommended or not
  verdict      the winner against the defaults, over all the cases: better, worse or
               no detectable difference
  gap_ratio    the winner's median gap divided by that of the defaults, as the geometric
               mean over the cases
  comparison   for each case: case, score, default_median, default_gap, tuned_median,
               tuned_gap, a12, holm_p and verdict
  check_seeds  the seeds of that comparison, which took no part in the choice
  runs, folder, config_dir

Exit codes:
  0    The tuning has ended, whatever its verdict.
  1    On some case, at least half of the winner's test runs failed or are infeasible.
       Or the tuning could not go on, as on a full disk.
  2    The input is wrong.
  130  Ctrl-C stopped it. After SIGTERM the code is 143.
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_run_arguments(parser)
    parser.add_argument(
        "--runs",
        type=int,
        required=True,
        metavar="N",
        help="the largest number of runs to do, including those of the final test",
    )
    parser.add_argument(
        "--out", metavar="DIR", help="the folder for the results (default: one in sweeps/)"
    )
    parser.add_argument("--json", action="store_true", help="print the result as one JSON object")


def run(args: argparse.Namespace) -> int:
    from chped_dist.api.tuning import tune

    places = {"out": args.out, "case_files": args.case_file, "config_dir": args.config_dir}
    words = [*typed(args, "tune"), f"--runs={args.runs}"]
    tuning = resumable(words, lambda: tune(*args.overrides, runs=args.runs, **places))
    if isinstance(tuning, int):
        return tuning
    if args.json:
        rows = json.loads(tuning.comparison.to_json(orient="records", double_precision=15))
        print(json.dumps(vars(tuning) | {"comparison": rows}, indent=2, default=str))
    else:
        print(_comparison(tuning), _commands(tuning, args), sep="\n\n")
    return int(tuning.comparison["tuned_median"].isna().any())


def _comparison(tuning: "Tuning") -> str:
    table = tuning.comparison
    is_front = table["score"].iloc[0] == "hypervolume"
    keys = ["default_median", "tuned_median"]
    if not is_front:
        keys += ["default_gap", "tuned_gap"]
    rows = [["case", *(key.replace("_", " ") for key in keys), "tuned is"]]
    for row in table.to_dict("records"):
        figures = (
            "–" if math.isnan(row[k]) else f"{row[k]:z,.{6 if is_front else 2}f}" for k in keys
        )
        rows.append([printable(row["case"]), *figures, row["verdict"]])
    lines = [
        columns(rows, "<" + ">" * len(keys) + "<"),
        f"The median {table['score'].iloc[0]} on {len(tuning.check_seeds)} seeds that took no part "
        "in the choice.",
        _VERDICTS.get(tuning.verdict, _NO_GAIN),
    ]
    if tuning.gap_ratio is not None:
        lines[-1] += f" Its gap is {tuning.gap_ratio:.2f} of theirs (geometric mean)."
    if tuning.verdict != "better":
        lines.append(f"The tuned setting was: {printable(command_line(tuning.winner))}")
        lines.append("The defaults are kept, and the commands below give them.")
    return "\n".join(lines)


def _commands(tuning: "Tuning", args: argparse.Namespace) -> str:
    of_cases = [text for text in args.overrides if text.lstrip("+").startswith(("case=", "case."))]
    of_cases += [word for file in args.case_file for word in ("--case-file", file)]
    own_configs = ["--config-dir", args.config_dir] if args.config_dir else []
    by_name = [
        text for text in tuning.overrides if text.startswith(("objective", "algorithm.front_"))
    ]
    by_name.append("algorithm=tuned")
    if (tuning.config_dir / "islands/tuned.yaml").exists():
        by_name.append("islands=tuned")
    commands = {
        "Use it:": [*tuning.overrides, *own_configs],
        "Or by name:": [*by_name, "--config-dir", str(tuning.config_dir)],
    }
    return "\n".join(
        f"{label}\n  {printable(command_line(['chped', 'sweep', *of_cases, *words]))}"
        for label, words in commands.items()
    )
