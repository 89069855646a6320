"""Timing the real `chped` command, and printing figures beside their targets."""

import subprocess
import sys
import time
from pathlib import Path

ROOT = Path(__file__).parents[1]
CHPED = [sys.executable, "-c", "from chped_dist.cli.main import main; raise SystemExit(main())"]


def timed(*words: object, cwd: Path, env: dict[str, str] | None = None) -> tuple[float, str]:
    """The seconds and the output of a whole command, which must succeed."""
    start = time.perf_counter()
    done = subprocess.run(
        [*CHPED, *map(str, words)], cwd=cwd, env=env, capture_output=True, text=True
    )
    if done.returncode:
        sys.exit(f"chped {words[0]} failed: {done.stderr}")
    return time.perf_counter() - start, done.stdout


def verdicts(targets: list[tuple[str, float, str, float]]) -> int:
    """Print each figure beside its target, which is ≤ or ≥ a limit. Return the exit code."""
    missed = False
    for what, figure, sign, limit in targets:
        holds = figure <= limit if sign == "≤" else figure >= limit
        print(f"{what:68} {figure:12,.2f}  {'holds' if holds else 'MISSES'} {sign} {limit:,.10g}")
        missed |= not holds
    return int(missed)
