"""From sweep folders to a report."""

import sys
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path

from chped_dist.activity import doing
from chped_dist.analysis.renaming import rename
from chped_dist.analysis.study import Study, load_study
from chped_dist.check.published_file import read_published
from chped_dist.files.cases.load import builtin_case, builtin_names
from chped_dist.model.errors import InputError, printable, quoted
from chped_dist.report.drawing import Drawing
from chped_dist.report.placing import REPORT
from chped_dist.report.sources import as_path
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
        against: The algorithm or the configuration whose wins, ties and losses are tallied. By
            default it is the imported one, else `ichho_plus`, else `ichho`.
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
    out = Path(out).expanduser().absolute()
    options = [] if against is None else [f"--against={against}"]
    options += [word for pair in (labels or {}).items() for word in ("--label", *pair)]
    options += ["--all-versions"] if all_versions else []
    options += [] if published is None else ["--published", as_path(Path(published).name)]
    with closing(Drawing()) as drawing:
        from chped_dist.report.contents import write_files  # Matplotlib, while the children start

        with doing("Reading and comparing the runs"):
            study = load_study(opened, against, all_versions)
            rename(study, labels or {})
        if published is not None:
            _add_published(study, Path(published))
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


def _add_published(study: Study, path: Path) -> None:
    """A built-in name stands for exactly that system, and any other for the report's case."""
    names = {
        case: {case.name.text, case.shown_name or case.name.text, case.groups[0].configuration.case}
        for case in study.cases
    }
    costs, notes = read_published(path, set[str]().union(*names.values()))
    for name, claims in costs.items():
        namesakes = [case for case in study.cases if name in names[case]]
        if name in builtin_names():
            systems = {builtin_case(name).system.fingerprint}
            cause = "the report's case of that name differs from the built-in one"
        else:
            systems = {case.system.fingerprint for case in namesakes}
            cause = "the report has several systems of that name"
        cases = [c for c in study.of_kind(is_front=False) if systems == {c.system.fingerprint}]
        for case in cases:
            case.claims = [*case.claims, *claims]
        if not cases and not all(case.is_front for case in namesakes):
            notes.append(
                f"warning: the costs of {quoted(name)} are left out, since {cause}. "
                "Give your case a name of its own with --label, and use that in the table."
            )
    for note in notes:
        print(printable(f"{path.name}: {note}"), file=sys.stderr)
