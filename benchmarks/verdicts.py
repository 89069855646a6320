"""How often the report's tests claim a difference, as runs with one seed correlate more and more.

    python benchmarks/verdicts.py [--trials 30000]

Each configuration has 30 seeds, and gaps that are log-normal. In a true difference, one has gaps
that are 1.5 times the other's, where a run's own spread is a factor of e. It exits with 1 if a
target is missed.
"""

import argparse
import math

import numpy as np
from commands import verdicts

from chped_dist.analysis.comparison import compare
from chped_dist.analysis.sample import Sample
from chped_dist.analysis.statistics import LEVEL

SEEDS = 30
CORRELATIONS = (0, 0.3, 0.65, 0.9)


def claims(factors: list[float], correlation: float, trials: int, is_paired: bool = True) -> float:
    """The share of trials, in percent, that claim any difference."""
    rng, found = np.random.default_rng([0, round(100 * correlation)]), 0
    seeds = np.arange(SEEDS) if is_paired else None
    for _ in range(trials):
        shared, own = rng.normal(size=SEEDS), rng.normal(size=(len(factors), SEEDS))
        noise = math.sqrt(correlation) * shared + math.sqrt(1 - correlation) * own
        gaps = np.c_[factors] * np.exp(noise)
        found += compare([Sample(row, seeds) for row in gaps]).differences > 0
    return 100 * found / trials


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--trials", type=int, default=30_000, help="of two equal configurations")
    trials = parser.parse_args().trials
    print("| Correlation | False, of 2 | False, of 4 | True | True, by the rank-sum test alone |")
    rows = {}
    for correlation in CORRELATIONS:
        rows[correlation] = [
            claims([1, 1], correlation, trials),
            claims([1] * 4, correlation, trials // 5),
            *(claims([1, 1.5], correlation, trials // 5, paired) for paired in (True, False)),
        ]
        print(f"| {correlation} |", *(f"{x:.2f}% |" for x in rows[correlation]), flush=True)
    worst = max(share for row in rows.values() for share in row[:2])
    return verdicts(
        [
            ("False claims, the most, %", worst, "≤", 100 * LEVEL),
            ("True differences found at 0.65, %", rows[0.65][2], "≥", rows[0.65][3]),
        ]
    )


if __name__ == "__main__":
    raise SystemExit(main())
