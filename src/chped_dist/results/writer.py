"""Writing a sweep folder, so that a crash or a full disk at any moment loses no recorded run."""

import json
import os
import time
import uuid
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

from filelock import Timeout

from chped_dist.files.cases.mapping import system_to_mapping
from chped_dist.model.bound import Bound
from chped_dist.model.errors import InputError
from chped_dist.model.system import System
from chped_dist.platforms import flush_to_disk, nearest_existing, remove_drafts, replacing
from chped_dist.results.design import Design
from chped_dist.results.folder import (
    BOUNDS,
    CODE,
    DESIGNS,
    HISTORY,
    JOURNAL,
    MANIFEST,
    REMOVED,
    SYSTEMS,
    TABLE,
    Folder,
    NotASweepError,
    require_no_links,
)
from chped_dist.results.history import (
    Command,
    History,
    Planned,
    batches_of,
    joined,
    planned_to_json,
    without,
)
from chped_dist.results.listing import is_own_header
from chped_dist.results.lock import file_lock
from chped_dist.results.record import FORMAT, Record, encode, parse, run_id_in
from chped_dist.results.runs_table import RunsTable

LOCK = ".lock"
SYNC_SECONDS = 1.0  # the most work that a power cut can undo
LOCK_SECONDS = 1.0  # `chped status` takes the lock for a moment
_JSON_START = b'{"format":'


class Writer:
    """It creates or opens a folder, and holds its lock. Use it in a `with` block."""

    def __init__(
        self,
        path: str | Path,
        planned: Planned,
        systems: Collection[System],
        tracking: Mapping[str, str] | None = None,
        designs: Iterable[Design] = (),
        code: Mapping[str, Mapping[str, bytes]] | None = None,
    ) -> None:
        """`code` has the source files of users' own algorithms, by their digest."""
        path, self._planned = Path(path).absolute(), dict(planned)
        with ExitStack() as stack:
            try:
                path.mkdir(parents=True, exist_ok=True)
                _require_no_foreign_files(path)
                lock = file_lock(path / LOCK)
                stack.enter_context(lock.acquire(max(lock.timeout, LOCK_SECONDS)))
                for name in (JOURNAL, MANIFEST, TABLE, HISTORY):
                    remove_drafts(path / name)
                before, history = _as_it_was(path)
                self.folder = Folder(path, before.id, dict(tracking or {}), self._planned)
                self._open_journal()
                stack.callback(lambda: self._journal.close())
                for digest, files in (code or {}).items():
                    for name, source in files.items():
                        self._write(Path(CODE, digest, name), [source])
                for system in systems:
                    file = f"{SYSTEMS}/{system.fingerprint}.json"
                    self._write_json(file, system_to_mapping(system))
                # The manifest is about to lose the earlier grid, so this comes first.
                earlier = joined(history.earlier, without(before.planned, planned))
                self.history = replace(history, earlier=earlier)
                self._write_json(HISTORY, self.history.to_json())
                self._write_json(MANIFEST, _manifest(self.folder))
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

    def add_all(self, records: Iterable[Record]) -> None:
        """Add all of them or none, also on a full disk and after a kill."""
        if lines := [encode(record, self.folder.id) for record in records]:
            self._replace_journal(chain(self._lines(), lines))

    def add_command(self, words: Sequence[str], planned: Planned | None = None) -> None:
        """A command that only repeats the last one is not listed again."""
        if not words:
            return
        commands, batches = list(self.history.commands), batches_of(planned or {})
        last = Command(time.time(), list(words), [])
        if commands and commands[-1].words == last.words:
            last = commands.pop()  # its config files may have changed, and so what it plans
        earlier = last.planned or []
        known = set(map(repr, earlier))
        last = last._replace(planned=earlier + [one for one in batches if repr(one) not in known])
        self.history = replace(self.history, commands=[*commands, last])
        self._write_json(HISTORY, self.history.to_json())

    def keep_removed(self, records: Sequence[Record], file: Path | None = None) -> None:
        """Keep them in a new file in removed/, or in place of what `file` holds."""
        numbers = (int(f.stem) for f in self.folder.removed() if f.stem.isdecimal())
        file = file or self.folder.path / REMOVED / f"{max(numbers, default=0) + 1:04}.jsonl"
        if records:
            self._write(file, (encode(record, self.folder.id) for record in records))
        else:
            file.unlink()

    def drop_runs(self, ids: Collection[str]) -> None:
        def is_kept(line: bytes) -> bool:
            run = parse(line, curves=False)
            return not run or run_id_in(run) not in ids

        self._replace_journal(filter(is_kept, self._lines()))

    def add_bound(self, key: str, bound: Bound, time_limit: float | None = None) -> None:
        content = {"format": FORMAT, "time_limit": time_limit, "bound": bound.to_json()}
        self._write_json(f"{BOUNDS}/{key}.json", content)

    def plan_more(self, planned: Planned) -> None:
        self._planned.update(joined(self._planned, planned))
        self._write_json(MANIFEST, _manifest(self.folder))

    def _write_designs(self, designs: Iterable[Design]) -> None:
        """A stored design is replaced only by one with more samples."""
        sizes = {design.id: len(design.points) for design in self.folder.designs()}
        for design in designs:
            if len(design.points) > sizes.get(design.id, 0):
                self._write_json(f"{DESIGNS}/{design.id}.json", design.to_json())

    def write_table(self) -> None:
        with (
            replacing(self.folder.path / TABLE) as draft,
            draft.open("x", encoding="utf-8", errors="backslashreplace", newline="") as file,
        ):
            self.table.listing().write_csv(file)

    def _write_json(self, name: str, content: Any) -> None:
        self._write(name, [json.dumps(content).encode(), b"\n"])

    def _write(self, name: str | Path, parts: Iterable[bytes]) -> None:
        path = self.folder.path / name
        require_no_links(self.folder.path, path.parent)
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as draft, draft.open("xb") as file:
            file.writelines(parts)

    def _open_journal(self) -> None:
        self._journal = (self.folder.path / JOURNAL).open("a+b", buffering=0)

    def _lines(self) -> Iterator[bytes]:
        with (self.folder.path / JOURNAL).open("rb") as lines:
            yield from lines

    def _replace_journal(self, lines: Iterable[bytes]) -> None:
        self._journal.close()  # Windows replaces no file that is open
        try:
            self._write(JOURNAL, lines)
        finally:
            self._open_journal()
        self.table = RunsTable(self.folder)

    def _end_torn_line(self) -> None:
        if self._journal.seek(0, os.SEEK_END):
            self._journal.seek(-1, os.SEEK_END)
            if self._journal.read(1) != b"\n":
                self._journal.write(b"\n")


def require_writable(path: Path) -> None:
    """It writes nothing, so a dry run can call it too."""
    nearest = nearest_existing(path)
    if nearest is None:
        raise InputError(f"Cannot write to the folder {path}: there is no drive {path.anchor}.")
    if not nearest.is_dir():
        raise InputError(f"Cannot write to the folder {path}: {nearest} is not a folder.")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(f"Cannot write to the folder {path}: {nearest} is read-only.")


def _require_no_foreign_files(path: Path) -> None:
    """Each file that a sweep replaces or extends must be missing, or be from a sweep."""
    own = (JOURNAL, SYSTEMS, BOUNDS, DESIGNS, REMOVED)
    require_no_links(path, *(path / name for name in own), *path.glob(f"{LOCK}*"))
    # A sweep makes its journal first. Beside it, a damaged file is still the sweep's own.
    is_sweep = _begins_with(path / JOURNAL, _JSON_START)
    with suppress(NotASweepError):
        is_sweep = bool(Folder.open(path))
    for name in (JOURNAL, MANIFEST, TABLE, HISTORY):
        if os.path.lexists(path / name) and (not is_sweep or _is_foreign(path / name)):
            raise InputError(
                f"{path / name} is not in the form that a sweep writes, and would be overwritten. "
                "Move it, or choose another --out."
            )


def _is_foreign(file: Path) -> bool:
    """Whether the file is intact but not in our form: the user put it there, or added to it."""
    with suppress(OSError, ValueError):
        if file.name == TABLE:
            with file.open(encoding="utf-8-sig", errors="replace") as lines:
                header = lines.readline()
            return header.endswith("\n") and not is_own_header(header)
        if file.name != JOURNAL:
            content = json.loads(file.read_bytes())
            return not (isinstance(content, dict) and "format" in content)
    return False


def _begins_with(file: Path, start: bytes) -> bool:
    """A file that a kill has cut short need only match as far as it goes."""
    with suppress(OSError), file.open("rb") as content:
        return start.startswith(content.read(len(start)).rstrip(b"\n"))
    return False


def _as_it_was(path: Path) -> tuple[Folder, History]:
    try:
        folder = Folder.open(path)
    except NotASweepError:
        return Folder(path, uuid.uuid4().hex[:12]), History(is_whole=True)
    return folder, folder.history()


def _manifest(folder: Folder) -> dict[str, Any]:
    planned = planned_to_json(folder.planned)
    return {"format": FORMAT, "id": folder.id, "tracking": folder.tracking, "planned": planned}
