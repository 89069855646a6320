"""CPU time and gap of the proof, on the built-in systems and on harder ones made from them.

    python benchmarks/bounds.py [--seeds 3] [--time-limit 120]

Each row gives the slowest and the widest of its systems.
"""

import argparse
import time
from collections.abc import Iterator

import numpy as np
from variants import VARIANTS, no_heat, no_two_alike

from chped_dist.files.cases.load import builtin_case, builtin_names
from chped_dist.model.system import Demand, System
from chped_dist.proof.bound import prove

PAPER = ("chp24", "chp48", "chp84", "chp96")


def repeated(system: System, times: int) -> System:
    demand = Demand(system.demand.power * times, system.demand.heat * times)
    kinds = (system.power_units, system.chp_units, system.boilers)
    return System(demand, *(units * times for units in kinds))


def no_heat_and_no_two_alike(system: System, rng: np.random.Generator) -> System:
    return no_two_alike(no_heat(system, rng), rng)


def families(seeds: int) -> Iterator[tuple[str, list[System]]]:
    for name in builtin_names():
        if builtin_case(name).system.periods == 1:
            yield name, [builtin_case(name).system]
    rng = np.random.default_rng(0)
    for variant in (*VARIANTS, no_heat_and_no_two_alike):
        systems = [variant(builtin_case(name).system, rng) for name in PAPER * seeds]
        yield variant.__name__.replace("_", " ").replace("chp", "CHP"), systems
    for times in (10, 104):
        system = repeated(builtin_case("chp96").system, times)
        yield f"{96 * times:,} units", [system]
        yield f"{96 * times:,} units, no two alike", [no_two_alike(system, rng)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--time-limit", type=float, default=120)
    args = parser.parse_args()
    print("| Systems | Count | CPU s | Gap, $/h |\n|---|---:|---:|---:|")
    for label, systems in families(args.seeds):
        seconds, gaps = [], []
        for system in systems:
            started = time.process_time()
            bound = prove(system, args.time_limit)
            seconds.append(time.process_time() - started)
            if bound.status != "infeasible":
                gaps.append(np.inf if bound.gap is None else bound.gap)
        print(f"| {label} | {len(gaps)} | {max(seconds):.1f} | {max(gaps):.4f} |", flush=True)


if __name__ == "__main__":
    main()
