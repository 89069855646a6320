"""Taking an import out of a sweep folder and of MLflow, and putting it back.

The copy is written first and deleted last, so after a kill the same command finishes the job.
"""

from collections.abc import Callable, Iterable
from pathlib import Path

from chped_dist.api.session import tracking_of
from chped_dist.model.errors import InputError, errors_in, quoted, suggest
from chped_dist.results.folder import Folder
from chped_dist.results.record import Record
from chped_dist.results.writer import Writer, require_writable
from chped_dist.tracking.recorded import store_of_sweep
from chped_dist.tracking.store import writable
from chped_dist.tracking.syncing import BackgroundSync

IsMeant = Callable[[Record], bool]


def remove_import(
    path: str | Path, name: str, case: str | None, restores: bool
) -> tuple[int, bool]:
    """The number of its runs, and whether MLflow is level with the folder."""
    folder, name = Folder.open(path), name.strip()
    require_writable(folder.path)

    def is_meant(record: Record) -> bool:
        about = record.configuration
        return about.is_imported and about.algorithm == name and case in (None, about.case)

    _require_known([*folder.records(curves=False), *folder.removed_records()], name, case)
    store = writable(store_of_sweep(folder))
    words = ["remove", f"--name={name}"]
    if case is not None:
        words.append(f"--case={case}")
    writer = Writer(folder.path, folder.planned, [], tracking_of(store))
    with writer, errors_in(folder.path):
        count = (_restore if restores else _remove)(writer, is_meant)
        writer.add_command([*words, "--restore"] if restores else words)
        writer.write_table()
    with BackgroundSync(folder.path, store) as syncing:
        return count, syncing.finish()


def _require_known(records: Iterable[Record], name: str, case: str | None) -> None:
    imports = {record.configuration for record in records if record.configuration.is_imported}
    if not (cases := {c.case for c in imports if c.algorithm == name}):
        hint = suggest(name, {c.algorithm for c in imports}) if imports else "It has none at all."
        raise InputError(f"The folder has no import called {quoted(name)}. {hint}")
    if case is not None and case not in cases:
        raise InputError(f"{quoted(name)} has no runs on {quoted(case)}. {suggest(case, cases)}")


def _latest_copy(folder: Folder, is_meant: IsMeant) -> tuple[Path, list[Record]] | None:
    copies = ((file, list(filter(is_meant, records))) for file, records in folder.removed().items())
    return next(reversed([copy for copy in copies if copy[1]]), None)


def _keys(records: Iterable[Record]) -> set[tuple[str, float]]:
    """A later import under the same name has the same ids."""
    return {(record.id, record.started) for record in records}


def _remove(writer: Writer, is_meant: IsMeant) -> int:
    held = list(filter(is_meant, writer.folder.records(curves=False)))
    _, copied = _latest_copy(writer.folder, is_meant) or (None, [])
    if held and _keys(held) != _keys(copied):
        writer.keep_removed(held)
    if held:
        writer.drop_runs({record.id for record in held})
    return len(held or copied)


def _restore(writer: Writer, is_meant: IsMeant) -> int:
    held = list(filter(is_meant, writer.folder.records(curves=False)))
    if (copy := _latest_copy(writer.folder, is_meant)) is None:
        return len(held)
    file, copied = copy
    configurations, wanted = {record.configuration.id for record in copied}, _keys(copied)
    if _keys(record for record in held if record.configuration.id in configurations) - wanted:
        raise InputError("The folder has other runs of that name now. The copy stays as it is.")
    present = {record.id for record in held}
    writer.add_all(record for record in copied if record.id not in present)
    writer.keep_removed([r for r in writer.folder.removed()[file] if not is_meant(r)], file)
    return len(copied)
