"""A MATLAB function's run on chp24, over the same call on a plain sum of squares in Octave.

    python benchmarks/matlab.py [FILE.m ...] [--evaluations 150000] [--set KEY=VALUE ...]

Both times are for one evaluation. A run's includes the trials that plan T, but not Octave's start.
The two take turns, and of five such pairs the one with the median ratio counts.
The exit code is 1 if a target is missed.
"""

import argparse
import sys
import time
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import numpy as np
from commands import verdicts

from chped_dist.config.grid import build_grid
from chped_dist.search.matlab import calibration
from chped_dist.search.matlab.session import BOUNDS, Session
from chped_dist.search.run import run

EXAMPLE = Path(__file__).parents[1] / "examples/matlab/Jaya.m"
SQUARES = """function [cost, x] = squares(x, varargin)
cost = sum(x .^ 2);
end
"""


def seconds_in_calls(work) -> float:
    seconds, call = 0.0, Session.call

    def timed(*arguments):
        nonlocal seconds
        began = time.perf_counter()
        try:
            call(*arguments)
        finally:
            seconds += time.perf_counter() - began

    with patch.object(Session, "call", timed):
        work()
    return seconds


def times(file: Path, evaluations: int, overrides: list[str]) -> tuple[float, float]:
    own = ["algorithm=matlab", f"algorithm.file='{file}'", "algorithm.timeout=3600"]
    budget = f"algorithm.max_evaluations={evaluations}"
    [plan] = build_grid(["case=chp24", *own, budget, *overrides]).plans.values()
    function, hawks = plan.algorithm.function, plan.algorithm.hawks
    box = np.array(plan.system.limits, float).reshape(2, -1)
    found = calibration.calibrate(function, BOUNDS, box.tobytes(), hawks, evaluations)
    arguments = tuple(word.replace("fobj", "@squares") for word in function.call.arguments)
    plain = replace(
        function,
        files=(*function.files, ("squares.m", SQUARES.encode())),
        call=function.call._replace(arguments=arguments),
    )

    sizes = 1, hawks, found.t_for(evaluations)

    def squares(rows, costs):
        costs[:] = np.square(rows).sum(axis=1)

    with function.session() as counting:  # some make other numbers of calls on another function
        counting.call(squares, box, found.bounds, sizes, 10 * evaluations)

    def on_squares():
        with plain.session() as session:
            session.call(squares, box, found.bounds, sizes, 1)

    def on_the_case():
        calibration.calibrate.cache_clear()
        run(plan)

    pairs = [(seconds_in_calls(on_the_case), seconds_in_calls(on_squares)) for _ in range(5)]
    ours, alone = sorted(pairs, key=lambda pair: pair[0] / pair[1])[2]
    return 1e6 * ours / evaluations, 1e6 * alone / counting.spent


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("files", nargs="*", type=Path, default=[EXAMPLE])
    parser.add_argument("--evaluations", type=int, default=150_000)
    parser.add_argument("--set", nargs="*", default=[], help="further overrides")
    args = parser.parse_args()
    targets = []
    for file in args.files:
        ours, plain = times(file, args.evaluations, args.set)
        what = f"{file.name}: {ours:.0f} µs an evaluation, over {plain:.0f} on squares"
        targets.append((what, ours / plain, "≤", 2))
    return verdicts(targets)


if __name__ == "__main__":
    sys.exit(main())
