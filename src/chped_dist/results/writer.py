"""Writing a sweep folder, so that a crash or a full disk at any moment loses no recorded run."""

import json
import os
import time
import uuid
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from filelock import Timeout

from chped_dist.files.cases.mapping import system_to_mapping, version_of
from chped_dist.model.errors import InputError
from chped_dist.model.system import System
from chped_dist.platforms import flush_to_disk, nearest_existing, replace_file
from chped_dist.proof.known import Bound
from chped_dist.results.design import Design
from chped_dist.results.folder import (
    BOUNDS,
    DESIGNS,
    JOURNAL,
    MANIFEST,
    SYSTEMS,
    TABLE,
    Folder,
    NotASweepError,
    Planned,
)
from chped_dist.results.lock import file_lock
from chped_dist.results.record import FIRST_FORMAT, FORMAT, Record, encode
from chped_dist.results.runs_table import RunsTable

LOCK = ".lock"
SYNC_SECONDS = 1.0  # the most work that a power cut can undo


class Writer:
    """The one driver of a folder, new or not. Use it in a `with` block."""

    def __init__(
        self,
        path: str | Path,
        planned: Planned,
        systems: Collection[System],
        tracking: Mapping[str, str] | None = None,
        imports: bool = False,
        designs: Iterable[Design] = (),
    ) -> None:
        path, self._planned = Path(path).absolute(), dict(planned)
        with ExitStack() as stack:
            try:
                path.mkdir(parents=True, exist_ok=True)
                _require_no_foreign_files(path)
                stack.enter_context(file_lock(path / LOCK))
                self.folder = Folder(path, _sweep_id(path), dict(tracking or {}), self._planned)
                self._journal = stack.enter_context((path / JOURNAL).open("a+b", buffering=0))
                for system in systems:
                    file = path / SYSTEMS / f"{system.fingerprint}.json"
                    _write_json(file, system_to_mapping(system))
                self._format = FORMAT if imports else _format(path, systems)
                _write_json(path / MANIFEST, _manifest(self.folder, self._format))
                self._write_designs(designs)
                self._end_torn_line()
            except Timeout:
                raise InputError(
                    f"Another sweep is running in {path}. Wait for it, or choose another --out."
                ) from None
            except OSError as error:
                raise InputError(f"Cannot write to the folder {path}: {error.strerror}.") from None
            self._close = stack.pop_all().close
        self.table = RunsTable(self.folder)
        self._synced = time.monotonic()

    def __enter__(self) -> "Writer":
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(OSError):
            flush_to_disk(self._journal)
        self._close()

    def add(self, record: Record) -> None:
        self.add_lines([encode(record, self.folder.id)])

    def add_lines(self, lines: Iterable[bytes]) -> None:
        """Records that are encoded already."""
        unwritten = memoryview(b"".join(lines))
        while unwritten:
            unwritten = unwritten[self._journal.write(unwritten) :]
        if time.monotonic() - self._synced > SYNC_SECONDS:
            flush_to_disk(self._journal)
            self._synced = time.monotonic()

    def add_bound(self, key: str, bound: Bound, time_limit: float | None = None) -> None:
        content = {"format": FIRST_FORMAT, "time_limit": time_limit, "bound": bound.to_json()}
        _write_json(self.folder.path / BOUNDS / f"{key}.json", content)

    def plan_more(self, planned: Planned) -> None:
        new = {c: seeds for c, seeds in planned.items() if seeds is not self._planned.get(c)}
        for configuration, seeds in new.items():
            known = self._planned.get(configuration, ())
            self._planned[configuration] = list(dict.fromkeys([*known, *seeds]))
        if new:
            _write_json(self.folder.path / MANIFEST, _manifest(self.folder, self._format))

    def _write_designs(self, designs: Iterable[Design]) -> None:
        """Fewer samples than before take none away."""
        sizes = {design.id: len(design.points) for design in self.folder.designs()}
        for design in designs:
            if len(design.points) > sizes.get(design.id, 0):
                _write_json(self.folder.path / DESIGNS / f"{design.id}.json", design.to_json())

    def write_table(self) -> None:
        with _replacing(self.folder.path / TABLE) as file:
            self.table.write_csv(file)

    def _end_torn_line(self) -> None:
        if self._journal.seek(0, os.SEEK_END):
            self._journal.seek(-1, os.SEEK_END)
            if self._journal.read(1) != b"\n":
                self._journal.write(b"\n")


def require_writable(path: Path) -> None:
    """What can be told without writing, for a dry run too."""
    nearest = nearest_existing(path)
    if nearest is None:
        raise InputError(f"Cannot write to the folder {path}: there is no drive {path.anchor}.")
    if not nearest.is_dir():
        raise InputError(f"Cannot write to the folder {path}: {nearest} is not a folder.")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(f"Cannot write to the folder {path}: {nearest} is read-only.")


def _require_no_foreign_files(path: Path) -> None:
    """A sweep makes its journal first, so files of these names without one are someone else's."""
    for name in (MANIFEST, TABLE):
        if (path / name).exists() and not any((path / own).exists() for own in (JOURNAL, SYSTEMS)):
            raise InputError(
                f"{path} is not a sweep folder, and its {name} would be overwritten. "
                "Choose another --out."
            )


def _sweep_id(path: Path) -> str:
    try:
        return Folder.open(path).id
    except NotASweepError:
        return uuid.uuid4().hex[:12]


def _format(path: Path, systems: Iterable[System]) -> int:
    """The oldest that holds all its systems, so that an older chped reads all that it can."""
    earlier = FIRST_FORMAT
    with suppress(OSError, ValueError, KeyError, TypeError):
        earlier = json.loads((path / MANIFEST).read_bytes())["format"]
    return max([earlier, *map(version_of, systems)])


def _manifest(folder: Folder, format: int) -> dict[str, Any]:
    planned = [{"configuration": vars(c), "seeds": list(s)} for c, s in folder.planned.items()]
    return {"format": format, "id": folder.id, "tracking": folder.tracking, "planned": planned}


def _write_json(path: Path, content: Any) -> None:
    path.parent.mkdir(exist_ok=True)
    with _replacing(path) as file:
        file.write(json.dumps(content) + "\n")


@contextmanager
def _replacing(path: Path) -> Iterator[IO[str]]:
    draft = path.with_name(f".{path.name}.part")
    try:
        with draft.open("w", encoding="utf-8", errors="backslashreplace", newline="") as file:
            yield file
            flush_to_disk(file)
        replace_file(draft, path)
    finally:
        draft.unlink(missing_ok=True)
