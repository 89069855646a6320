"""Try every algorithm of mealpy, pymoo and pygmo on chp24, and write the shipped catalogue.

    python benchmarks/catalogue.py [--evaluations 5000] [NAME...]

One works if it ends feasible at exactly the budget, gives the same bits again, and gives other bits
for another seed. The catalogue keeps the reason for each that does not.
"""

import argparse
import contextlib
import io
import json
import signal
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial

from chped_dist.files.cases.load import builtin_case
from chped_dist.proof.scale import front_scale
from chped_dist.search.peers import catalogue, mealpy_adapter, pygmo_adapter, pymoo_adapter
from chped_dist.search.plan import FrontGoal, Plan
from chped_dist.search.run import run

HAWKS = 50
PATIENCE = 60  # seconds for one algorithm's three runs
ADAPTERS = {
    "mealpy": mealpy_adapter.Mealpy,
    "pymoo": pymoo_adapter.Pymoo,
    "pygmo": pygmo_adapter.Pygmo,
}


def give_up(*_: object) -> None:
    raise TimeoutError


def failure(evaluations: int, entry: tuple[str, str]) -> str:
    library, name = entry
    catalogue.catalogue()[library] = {name: ""}  # in this process alone, so that it can be named
    is_front = name in pymoo_adapter.FOR_FRONTS
    system = builtin_case("chp5e" if is_front else "chp24").system
    signal.signal(signal.SIGALRM, give_up)
    signal.alarm(PATIENCE)
    try:
        with contextlib.redirect_stdout(io.StringIO()):
            algorithm = ADAPTERS[library](name=name, hawks=HAWKS, max_evaluations=evaluations)
            goal = FrontGoal(100, front_scale(system)) if is_front else None
            plan = Plan(system, algorithm, front=goal)
            first = run(plan)
            short = replace(plan, algorithm=replace(algorithm, max_evaluations=evaluations // 5))
            one, again, other = (run(replace(short, seed=seed)) for seed in (1, 1, 2))
    except TimeoutError:
        return f"it takes over {PATIENCE} s for a few thousand evaluations."
    except (Exception, SystemExit) as error:
        return (
            f"in the library it raises {type(error).__name__}: {' '.join(str(error).split())[:150]}"
        )
    finally:
        signal.alarm(0)
    if first.evaluations != evaluations or not first.assessment.feasible:
        return "it does not end feasible at its budget."
    if one.curve.costs.tolist() != again.curve.costs.tolist():
        return "its seed does not decide its run."
    if one.curve.costs.tolist() == other.curve.costs.tolist():
        return "its seed has no effect."
    return ""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--evaluations", type=int, default=5000)
    parser.add_argument("names", nargs="*", help="try only these again")
    args = parser.parse_args()
    names = {
        "mealpy": mealpy_adapter.classes().keys() - {"Optimizer"},
        "pymoo": pymoo_adapter.FOR_COST | pymoo_adapter.FOR_FRONTS,
        "pygmo": pygmo_adapter.NAMES,
    }
    entries = [(library, name) for library, own in names.items() for name in sorted(own)]
    entries = [entry for entry in entries if entry[1] in args.names or not args.names]
    found = catalogue.catalogue() if args.names else {library: {} for library in names}
    with ProcessPoolExecutor(2) as pool:
        failures = pool.map(partial(failure, args.evaluations), entries)
        for (library, name), why in zip(entries, failures, strict=True):
            found[library][name] = why
            print(library, name, why or "works", flush=True)
    catalogue.FILE.write_text(json.dumps(found, indent=1) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
