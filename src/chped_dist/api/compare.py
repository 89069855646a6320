"""From the file of an algorithm to its report: a sweep, and then the report on it."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from chped_dist.activity import doing
from chped_dist.api.session import command_words, folder_name, listed
from chped_dist.api.sweep import Sweep, plan_grid, run_grid
from chped_dist.check.published_file import read_published
from chped_dist.config.comparison import Contest, build_comparison
from chped_dist.results.labels import labelled_cases


@dataclass(frozen=True, eq=False)
class Comparison(Sweep):
    """A `Sweep`, with its report."""

    report: Path  # the page; `results.tex` lies beside it


def compare(
    file: str | Path,
    *overrides: str,
    out: str | Path | None = None,
    case_files: Sequence[str | Path] = (),
    config_dir: str | Path | None = None,
    published: str | Path | None = None,
    progress: bool = True,
) -> Comparison:
    """Run your algorithm against its rivals on equal terms, and write the report about it.

    Args:
        file: A MATLAB function, or a Python file with one subclass of `Algorithm`.
        *overrides: `KEY=VALUES`, as for a sweep. By default it is the paper's four systems with
            30 seeds. `algorithm=` names other rivals.
        out: The sweep folder. By default it is one in `sweeps/`, named after the file.
        case_files: The paths of your own cases.
        config_dir: A folder with your own configs.
        published: A table of further published costs, as for `write_report`.
        progress: Whether to show progress on stderr.

    Returns:
        The `Comparison`: a `Sweep` whose `report` is the path of the page.

    Example:
        In a clone:

        >>> small = "case=chp4", "algorithm=ichho", "algorithm.max_evaluations=500", "seed=range(3)"
        >>> compare("examples/own_algorithm/jaya.py", *small).summary["name"].tolist()
        ['chp4 jaya', 'chp4 ichho']
    """
    contest = _checked(file, overrides, case_files, config_dir, published)
    name, *rest = command_words("compare", overrides, listed(case_files), config_dir)
    command = [name, str(file), *rest]
    sweep = run_grid(contest.grid, _folder(contest, out), command, progress)
    from chped_dist.api.report import write_report  # Matplotlib is slow to import

    page = write_report(sweep.folder, published=published)
    return Comparison(**vars(sweep), report=page)


def plan_comparison(
    file: str | Path,
    *overrides: str,
    out: str | Path | None,
    case_files: Sequence[str | Path],
    config_dir: str | Path | None,
    published: str | Path | None,
) -> pd.DataFrame:
    """As `plan_sweep`."""
    contest = _checked(file, overrides, case_files, config_dir, published)
    return plan_grid(contest.grid, _folder(contest, out))


def _checked(
    file: str | Path,
    overrides: Sequence[str],
    case_files: Sequence[str | Path],
    config_dir: str | Path | None,
    published: str | Path | None,
) -> Contest:
    with doing("Checking the algorithm and its rivals"):
        contest = build_comparison(file, overrides, listed(case_files), config_dir)
        if published is not None:
            planned = contest.grid.seeds
            names = (case.name.text for case in labelled_cases(planned))
            read_published(published, {*names, *(c.case for c in planned)})
    return contest


def _folder(contest: Contest, out: str | Path | None) -> str | Path:
    """The default outlasts an edit of the user's code, so that the rivals do not run again."""
    rivals = sorted(c.id for c in contest.grid.seeds if c.algorithm != contest.subject)
    identity = repr([rivals, sorted(contest.settings.items())])
    return Path("sweeps", folder_name(contest.grid, identity)) if out is None else out
