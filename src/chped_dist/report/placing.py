"""Putting a report's files in their place, which may hold an older report and the user's files."""

import json
import os
import re
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from chped_dist.model.errors import InputError
from chped_dist.platforms import replace_file

FILE_LIST = ".chped-report.json"  # lists the files that are the report's to replace or remove
FORMAT = 1
_OWN_NAME = re.compile(r"index\.html|(figures|tables)/[a-z0-9-]+\.(png|pdf|csv|tex|xlsx)")


@contextmanager
def drafting(out: Path) -> Iterator[Path]:
    """An empty folder to write a report in. A place that cannot take one is refused at once."""
    with _explained(out):
        out.mkdir(parents=True, exist_ok=True)
        _require_ours(out, ["index.html"])
        with tempfile.TemporaryDirectory(prefix=".chped-draft-", dir=out) as draft:
            yield Path(draft)


def place(draft: Path, out: Path) -> None:
    """Copy the draft's files, the page last, and remove what is left of the older report."""
    names = sorted(f.relative_to(draft).as_posix() for f in draft.rglob("*") if f.is_file())
    names.sort(key=lambda name: name == "index.html")
    _require_ours(out, names)
    stale = _listed(out) - set(names)
    _write_file_list(out, [*names, *stale])  # first, so that a crash leaves no file unlisted
    for name in names:
        _write(out / name, (draft / name).read_bytes())
    for name in stale:
        (out / name).unlink(missing_ok=True)
    _write_file_list(out, names)


def _require_ours(out: Path, names: Iterable[str]) -> None:
    for name in sorted(set(names) - _listed(out)):
        if os.path.lexists(out / name):
            raise InputError(
                f"{out / name} is not from an earlier report, and would be overwritten. "
                "Move it, or choose another --out."
            )


def _listed(out: Path) -> set[str]:
    try:
        listing = json.loads((out / FILE_LIST).read_bytes())
        is_newer = listing["format"] > FORMAT
        names = set() if is_newer else set(filter(_OWN_NAME.fullmatch, listing["files"]))
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        return set()
    if is_newer:
        raise InputError(
            f"{out} holds the report of a newer chped-dist. Upgrade, or choose another --out."
        )
    return names


def _write_file_list(out: Path, names: list[str]) -> None:
    _write(
        out / FILE_LIST, json.dumps({"format": FORMAT, "files": sorted(names)}, indent=1).encode()
    )


def _write(path: Path, content: bytes) -> None:
    path.parent.mkdir(exist_ok=True)
    part = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        part.write_bytes(content)
        replace_file(part, path)
    finally:
        part.unlink(missing_ok=True)


@contextmanager
def _explained(out: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = "it is a file" if os.path.isfile(out) else error.strerror  # noqa: PTH113
        raise InputError(
            f"Cannot write the report to {out}: {cause}. Choose another place with --out."
        ) from None
