"""Logging a report on the one summary run of its sweep."""

from collections.abc import Iterable
from pathlib import Path

from chped_dist.model.errors import InputError
from chped_dist.results.folder import Folder
from chped_dist.tracking.child import Child
from chped_dist.tracking.store import store_of_sweep

# The report's own files. The directory may hold others, which are not ours to publish.
REPORT_FILES = ("index.html", "figures/*.png", "figures/*.pdf", "tables/*.csv", "tables/*.tex")


def log_report(folder: Path, report_dir: Path) -> str | None:
    """Replace the report on the sweep's summary run. Return a warning if that fails."""
    try:
        sweep = Folder.open(folder)
        store = store_of_sweep(sweep.tracking)
    except InputError as error:
        return _warning(str(error))
    if store.file and not store.file.exists():
        return _warning(f"There is no store at {store.file}; `chped sync` makes it.")
    report = Path(report_dir).absolute()
    files = sorted(_files(report))
    with Child("copy_report", store, folder=str(sweep.path), report=str(report), files=files) as c:
        *_, last = c.messages()
    return _warning(last["problem"]) if "problem" in last else None


def _files(report: Path) -> Iterable[str]:
    for pattern in REPORT_FILES:
        yield from (file.relative_to(report).as_posix() for file in report.glob(pattern))


def _warning(problem: str) -> str:
    return f"The report is written, but not logged to MLflow. {problem}"
