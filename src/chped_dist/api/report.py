"""From sweep folders to a report."""

import sys
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path

from chped_dist.activity import doing
from chped_dist.model.errors import InputError, printable
from chped_dist.platforms import full_path
from chped_dist.report.drawing import Drawing
from chped_dist.report.placing import REPORT
from chped_dist.results.folder import Folder, require_no_links
from chped_dist.tracking.syncing import log_report


def write_report(
    *folders: str | Path,
    out: str | Path | None = None,
    against: str | None = None,
    labels: Mapping[str, str] | None = None,
    all_versions: bool = False,
    published: str | Path | None = None,
) -> Path:
    """Write the report on sweeps, finished or not, and log it where you keep them in MLflow.

    If the logging fails, a warning goes to stderr and the files are still there.

    Args:
        *folders: One or more sweep folders.
        out: The folder that gets `index.html`, `results.tex`, `figures/` and `tables/`. By default
            it is `report` in the first sweep folder.
        against: The algorithm or the configuration that the report is about. By default it is
            your own or imported algorithm. If there is none, all pairs are tested.
        labels: New names by the old: of a case, of a configuration, or of a part of its label.
        all_versions: Whether to take every version of an edited algorithm, or only the latest.
        published: A table of further published costs, with the columns `case`, `algorithm`,
            `cost` and, if you like, `source`.

    Returns:
        The path of the page.

    Example:
        After the example of `run_sweep`:

        >>> write_report("sweeps/first").name
        'index.html'
    """
    if not folders:
        raise InputError("Name at least one sweep folder to report on.")
    opened = list({f.path.resolve(): f for f in map(Folder.open, folders)}.values())
    if out is None:
        out = opened[0].path / "report"
        require_no_links(opened[0].path, out)
    out = full_path(out)
    with closing(Drawing()) as drawing:
        # These take a while to import, and meanwhile the processes that draw can start.
        from chped_dist.analysis.renaming import rename
        from chped_dist.analysis.study import load_study
        from chped_dist.report.contents import write_files
        from chped_dist.report.further_costs import add_published
        from chped_dist.report.sources import as_path

        with doing("Reading and comparing the runs"):
            study = load_study(opened, against, all_versions)
            rename(study, labels or {})
        options = [] if against is None else [f"--against={against}"]
        options += [word for pair in (labels or {}).items() for word in ("--label", *pair)]
        options += ["--all-versions"] if all_versions else []
        if published is not None:
            add_published(study, Path(published))
            options += ["--published", as_path(Path(published).name)]
        with REPORT.drafting(out) as draft:
            # No child may write in the draft while that is removed.
            with doing("Drawing the figures and tables"), closing(drawing):
                write_files(study, draft, options, drawing)
            REPORT.place(draft, out)
            # MLflow gets the draft, which holds none of the files that the user keeps in `out`.
            for folder in opened:
                if folder.tracking and (problem := log_report(folder.path, draft)):
                    note = f"The report is written, but not logged to MLflow. {problem}"
                    print(printable(note), file=sys.stderr)
    return out / "index.html"
