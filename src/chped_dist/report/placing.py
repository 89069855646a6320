"""Writing a set of files into a folder that may hold our older ones and the user's own."""

import hashlib
import json
import os
import re
import tempfile
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from chped_dist.model.errors import InputError
from chped_dist.platforms import replacing
from chped_dist.results.folder import require_no_links

FORMAT = 2  # of the list of files; it added their digests


@dataclass(frozen=True)
class Output:
    """A kind of output: a report, a dispatch, or a tuning's configs."""

    name: str
    main_file: str
    own_files: str  # a pattern that all its files match

    @property
    def file_list(self) -> str:
        """It lists the files that are ours to replace or remove."""
        return f".chped-{self.name}.json"

    @contextmanager
    def drafting(self, out: Path) -> Iterator[Path]:
        """An empty folder to write in. A place that cannot take the output is refused at once."""
        with _explained(self.name, out):
            self.require_ours(out, [self.main_file])
            out.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(prefix=".chped-draft-", dir=out) as draft:
                yield Path(draft)

    def place(self, draft: Path, out: Path) -> None:
        files = (file for file in draft.rglob("*") if file.is_file())
        self.write({file.relative_to(draft).as_posix(): file.read_bytes() for file in files}, out)

    def write(self, files: Mapping[str, bytes], out: Path) -> None:
        """Write the files, the main one last, and remove what is left of older ones."""
        self.require_ours(out, files)
        old, new = self._ours(out), {name: _digest(content) for name, content in files.items()}
        self._list(out, [*old.items(), *new.items()])  # first, so that a crash leaves none unlisted
        with ThreadPoolExecutor(8) as threads:  # each write waits for the disk
            for names in (sorted(files.keys() - {self.main_file}), files.keys() & {self.main_file}):
                list(threads.map(lambda name: _write(out / name, files[name]), names))
        for name in old.keys() - new.keys():
            (out / name).unlink()
        self._list(out, new.items())

    def require_ours(self, out: Path, names: Collection[str]) -> None:
        require_no_links(out, *((out / name).parent for name in names))
        listed, ours = self._listed(out), self._ours(out)
        for name in sorted(set(names) - ours.keys()):
            if os.path.lexists(out / name):
                cause = "was edited after the last" if name in listed else "is not from an earlier"
                raise InputError(
                    f"{out / name} {cause} {self.name}, and would be overwritten. "
                    "Move it, or choose another --out."
                )

    def adopt(self, out: Path, names: Iterable[str]) -> None:
        """List files that were written when this kind of output kept no list."""
        self._list(out, ((n, _digest((out / n).read_bytes())) for n in names if (out / n).exists()))

    def _ours(self, out: Path) -> dict[str, str]:
        """The digests of the listed files that are still as we wrote them."""
        found = {}
        for name, digests in self._listed(out).items():
            require_no_links(out, (out / name).parent)
            if (out / name).is_file():
                digest = _digest((out / name).read_bytes())
                if digests is None or digest in digests:
                    found[name] = digest
        return found

    def _listed(self, out: Path) -> dict[str, list[str] | None]:
        try:
            listing = json.loads((out / self.file_list).read_bytes())
            if listing["format"] <= FORMAT:
                files = listing["files"]
                return {
                    name: None if listing["format"] == 1 else list(files[name])
                    for name in files
                    if re.fullmatch(self.own_files, name)
                }
        except (FileNotFoundError, NotADirectoryError, ValueError, KeyError, TypeError):
            return {}
        raise InputError(
            f"{out} holds the {self.name} of a newer chped-dist. Upgrade, or choose another --out."
        )

    def _list(self, out: Path, digests: Iterable[tuple[str, str]]) -> None:
        files = defaultdict(list)
        for name, digest in sorted(set(digests)):
            files[name].append(digest)
        listing = json.dumps({"format": FORMAT, "files": files}, indent=1)
        _write(out / self.file_list, listing.encode())


REPORT = Output(
    "report",
    "index.html",
    r"index\.html|results\.tex|(figures|figures/column|tables)/[a-z0-9-]+\.(png|pdf|csv|tex|xlsx)",
)
DISPATCH = Output(
    "dispatch",
    "dispatch.csv",
    r"(dispatch|network)\.(png|pdf)|(dispatch|shortfall|lines|areas|levels|prices)\.csv",
)
TUNING = Output(
    "tuning", "algorithm/tuned.yaml", r"(algorithm|islands)/tuned\.yaml|([\w+@-]+/)*\w+\.(py|m)"
)


def _digest(content: bytes) -> str:
    """Git may change the ends of lines, which is no edit."""
    return hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest()[:16]


def _write(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as draft:
        draft.write_bytes(content)


@contextmanager
def _explained(what: str, out: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = "it is a file" if os.path.isfile(out) else error.strerror  # noqa: PTH113
        raise InputError(
            f"Cannot write the {what} to {out}: {cause}. Choose another place with --out."
        ) from None
