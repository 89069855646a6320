"""What has to be done differently on Linux, macOS and Windows."""

import errno
import glob
import os
import shlex
import subprocess
import sys
import time
import uuid
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

REPLACE_PAUSES = (0.05, 0.2, 0.75, 2.0)  # seconds


def safe_imports() -> dict[str, str]:
    """Variables with which a new Python imports nothing from the working directory.

    That may be a folder from a stranger. An empty entry of PYTHONPATH names it too, and a relative
    one names a part of it if this process has changed directory.
    """
    here, ours = os.path.realpath(os.curdir), os.path.realpath(Path(__file__).parents[1])
    searched = set(map(os.path.realpath, sys.path))
    kept = []
    for entry in os.environ.get("PYTHONPATH", "").split(os.pathsep):
        folder = os.path.realpath(entry)
        is_meant = Path(entry).is_absolute() or folder in searched
        if is_meant and (folder != here or folder == ours):
            kept.append(folder)
    return {"PYTHONSAFEPATH": "1", "PYTHONPATH": os.pathsep.join(kept)}


def start_module(
    module: str, *arguments: str | Path, env: Mapping[str, str] | None = None, **options: Any
) -> "subprocess.Popen[bytes]":
    """Run a module of ours in a process that leads its own group, which Ctrl-C does not reach."""
    if sys.platform == "win32":
        options["creationflags"] = subprocess.CREATE_NEW_PROCESS_GROUP
    else:
        options["process_group"] = 0
    command = [sys.executable, "-m", module, *map(str, arguments)]
    env = {**(env or os.environ), **safe_imports()}
    return subprocess.Popen(command, stdin=subprocess.PIPE, env=env, **options)


def allowed_cpus() -> int:
    """Within this process's affinity, which taskset and SLURM set on Linux."""
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def take_stdin() -> IO[bytes]:
    """Move this process's input to a file that no library knows of.

    On Windows, loading NumPy hangs while another thread waits on a piped standard input.
    """
    private = os.fdopen(os.dup(0), "rb")
    with Path(os.devnull).open("rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    return private


def flush_to_disk(file: IO[Any]) -> None:
    """So that what is written survives a power cut."""
    file.flush()
    if sys.platform == "darwin":  # there fsync leaves it in the drive's own cache
        import fcntl

        with suppress(OSError):  # not every file system has it
            fcntl.fcntl(file.fileno(), fcntl.F_FULLFSYNC)
            return
    os.fsync(file.fileno())


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Write a file atomically: yield a draft, which takes its place if the block succeeds.

    A reader, a kill or a full disk therefore finds the old file or the new one, never a part.
    """
    # The name is cut, since the file's own may already be as long as a name can be.
    draft = path.with_name(f".{path.name[:40]}.{uuid.uuid4().hex[:8]}.part")
    try:
        yield draft
        with draft.open("r+b") as file:
            flush_to_disk(file)
        replace_file(draft, path)
    finally:
        draft.unlink(missing_ok=True)


def remove_drafts(path: Path) -> None:
    """Delete the drafts that killed processes left. No other process may be writing the file."""
    for draft in path.parent.glob(f".{glob.escape(path.name[:40])}.*part"):
        draft.unlink()


def replace_file(draft: Path, path: Path) -> None:
    """Windows refuses while a reader has the file open, so there it waits and tries again."""
    for pause in REPLACE_PAUSES if sys.platform == "win32" else ():
        with suppress(PermissionError):
            draft.replace(path)
            return
        time.sleep(pause)
    draft.replace(path)


def nearest_existing(path: Path) -> Path | None:
    """The path or the closest folder above it. On Windows there is none if its drive is missing."""
    return next((place for place in (path, *path.parents) if os.path.lexists(place)), None)


def is_closed_pipe(error: OSError) -> bool:
    """Windows says EINVAL, as it does of a bad file name, which the error would then hold."""
    is_invalid = error.errno == errno.EINVAL and error.filename is None
    return isinstance(error, BrokenPipeError) or (sys.platform == "win32" and is_invalid)


def full_path(path: str | Path) -> Path:
    """Absolute, and without `~` or `..`. Links are followed only as far as `..` needs."""
    whole = Path(os.path.expanduser(path)).absolute()  # noqa: PTH111 (Path's can raise)
    for parent in (whole, *whole.parents):
        if parent.name == "..":
            return Path(os.path.realpath(parent), whole.relative_to(parent))
    return whole


def command_line(words: Sequence[str]) -> str:
    """A command as the user would type it into this platform's shell."""
    if sys.platform == "win32":
        return " ".join(map(_windows_word, words))
    return shlex.join(words)


def _windows_word(word: str) -> str:
    """cmd and PowerShell both take double quotes, and PowerShell needs them round `(` and `,`."""
    quoted = subprocess.list2cmdline([word])
    if quoted.startswith('"') or not set(word) & set("()[]{},;&|<>^'@#"):
        return quoted
    return subprocess.list2cmdline([f" {word}"]).replace(" ", "", 1)


@contextmanager
def one_core(process: int, thread: int) -> Iterator[Callable[[], None]]:
    """Keep a process and a thread that take turns on one core. It has an effect only on Linux.

    Waking an idle core takes longer than such a turn. The function that is yielded frees both for
    a moment, so that they can leave a busy core, and then binds them again.
    """
    if sys.platform != "linux":
        yield lambda: None
        return
    import psutil

    allowed = os.sched_getaffinity(thread)

    def bind(cores: set[int]) -> None:
        for task in (thread, process):
            with suppress(OSError):  # it has ended, or the system forbids it
                os.sched_setaffinity(task, cores)

    def choose_core() -> None:
        bind(allowed)
        time.sleep(0.001)
        with suppress(psutil.Error):
            bind({psutil.Process(process).cpu_num()})

    try:
        yield choose_core
    finally:
        bind(allowed)
