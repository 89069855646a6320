"""Check that the results in a sweep folder are true, and repeat some of its runs.

It changes nothing in the folder.

Examples:
  chped verify sweeps/study
  chped verify sweeps/study --runs 100 --trust-code
"""

import argparse
from typing import TYPE_CHECKING

from chped_dist.cli.resume import add_trust_argument
from chped_dist.model.errors import printable

if TYPE_CHECKING:
    from chped_dist.api.verify import Verification

MOST_LINES = 20
_LIMITS = (
    "No check can show whether more seeds or settings were tried elsewhere, or whether the running "
    "times are true.",
    "Bounds are not proved again, and a report in the folder is not checked: write it again.",
)

DETAILS = """\
What it checks:
  labels      Each configuration's id, name, case and parameters agree with its settings.
  plan        Every planned run is there, and no seed was added. So an unfinished sweep
              fails until you resume it.
  dispatches  Each dispatch, and each point of a Pareto front, gives its stored cost,
              emission, violations and feasibility. Its convergence curve ends there.
  files       The checksums of the records and the systems are right, and runs.csv and
              samples/ agree with the records.
  bounds      No known feasible dispatch costs less than the stored lower bound.
  repeats     A repeated run gives the same dispatch, evaluations, curves and front.
              A run that is stored as failed fails again.

By default it repeats runs for 30 s, but at least three runs and one of each algorithm.
The order is random, except that failed runs and each configuration's best run come early.

Verdicts, with their exit codes:
  Passed              0  All checks hold, and every configuration can be repeated here.
  The costs are true  0  All checks hold, but no run was repeated: you gave --runs 0, or
                         all the runs are imported.
  NOT VERIFIED        1  Something could not be checked, and the message says why. Runs
                         may need --trust-code, a library, or the same versions and CPU.
  FAILED              1  The folder contradicts itself, or a repeated run differs.
The exit code is 2 if the input is wrong.

It cannot show whether the author tried more seeds or settings elsewhere, which algorithm
found an imported dispatch, or whether the running times are true. It does not check the
folder's report, so write that again. It does not prove the lower bounds again: for that,
run `chped bound` on the files in systems/.
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", help="the sweep folder")
    parser.add_argument(
        "--runs",
        type=int,
        metavar="N",
        help="the number of runs to repeat (default: as many as fit in 30 s)",
    )
    add_trust_argument(parser)


def run(args: argparse.Namespace) -> int:
    from chped_dist.api.verify import verify

    found = verify(args.folder, args.runs, args.trust_code)
    lines = [
        f"Runs whose dispatches were evaluated again: {found.evaluated:,}",
        f"Runs that were repeated: {len(found.repeated):,} of {found.repeatable:,}",
        *_listed(found.repeated if len(found.repeated) < found.repeatable else []),
        *found.notes,
    ]
    if found.unchecked:
        lines += [] if found.faults else ["The checks that could be made found no fault."]
        lines += ["NOT VERIFIED. This could not be checked:", *_listed(found.unchecked)]
    if found.faults:
        lines += [f"FAILED. Faults: {len(found.faults):,}", *_listed(found.faults)]
    is_sound = not (found.faults or found.unchecked)
    print("\n".join(map(printable, lines + _verdict(found) if is_sound else lines)))
    return 0 if is_sound else 1


def _verdict(found: "Verification") -> list[str]:
    if not found.repeated:
        lines = ["The costs are true. No run was repeated, so nothing shows what found them."]
    elif found.imported:
        lines = [
            f"Passed, apart from the imported runs ({found.imported:,}). Their costs are true, but "
            "no check can show what found them."
        ]
    else:
        lines = ["Passed: no fault was found, and no planned run is missing."]
    if 0 < len(found.repeated) < found.repeatable:
        lines.append(f"The repeats are a sample. --runs {found.repeatable} repeats every run.")
    return [*lines, *_LIMITS]


def _listed(items: list[str]) -> list[str]:
    more = [f"and {len(items) - MOST_LINES:,} more"] if len(items) > MOST_LINES else []
    return [f"  {item}" for item in items[:MOST_LINES] + more]
