"""Source code, read once: it identifies a user's algorithm and travels to the actors."""

import ast
import hashlib
import importlib
import importlib.util
import itertools
import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from importlib import machinery
from pathlib import Path
from types import CodeType, ModuleType

from chped_dist.model.errors import InputError
from chped_dist.search.matlab.source import NAME, needed_files


@dataclass(frozen=True)
class Sources:
    root: Path  # for Python, a folder on sys.path
    files: dict[str, bytes]  # by path below the root

    @classmethod
    def of(cls, root: Path, name: str, neighbours: bool = True) -> "Sources":
        """A top-level module or package, with those beside it that it imports."""
        files: dict[str, bytes] = {}
        names = [name]
        for current in names:
            for file in _files(root, current):
                source = files[file.relative_to(root).as_posix()] = file.read_bytes()
                if neighbours:
                    names += sorted(set(_imports(source, file)) - {*names, "chped_dist"})
        return cls(root, files)

    @cached_property
    def digest(self) -> str:
        content = [(name, text.replace(b"\r\n", b"\n")) for name, text in self.files.items()]
        return hashlib.sha256(repr(sorted(content)).encode()).hexdigest()[:20]

    @property
    def names(self) -> set[str]:
        return {name.partition("/")[0].removesuffix(".py") for name in self.files}

    def clashes(self, other: "Sources") -> list[str]:
        """The Python files that both have, with different code. One process can hold only one."""
        shared = sorted(name for name in self.files.keys() & other.files if name.endswith(".py"))
        return [name for name in shared if self.files[name] != other.files[name]]


_imported: dict[str, Sources] = {}


def own_package() -> Sources:
    """Its code, and the other files that a run reads."""
    code = Sources.of(Path(__file__).parents[2], "chped_dist", neighbours=False)
    search = code.root / "chped_dist/search"
    others = [search / "peers/catalogue.json", *sorted(search.glob("matlab/*.m"))]
    return Sources(code.root, code.files | _contents(code.root, others))


def matlab_sources(file: object, folders: Sequence[Path]) -> Sources:
    """The `.m` files that a function needs, from the first folder that has it.

    A sweep folder keeps them and may be sent on, so the user's other work is left out.
    """
    if not isinstance(file, str) or not file.endswith(".m"):
        raise InputError(f"algorithm.file must name a MATLAB file, NAME.m, not {file!r}.")
    given = Path(os.path.expanduser(file))  # noqa: PTH111, as Path raises for an unknown user
    try:
        found = next((path for f in folders if (path := f / given).is_file()), None)
        if found is None:
            raise InputError(f"algorithm.file: there is no file {given.absolute()}.")
        if not NAME.fullmatch(found.stem):
            raise InputError(
                f"MATLAB cannot call {found.name}. Rename it: a letter, then letters, digits or _."
            )
        root = found.parent
        inner = (root.glob(f"{folder}/**/*.m") for folder in ("private", "+*", "@*"))
        files = sorted(itertools.chain(root.glob("*.m"), *inner))
        whole = Sources(root, _contents(root, (f for f in files if NAME.fullmatch(f.stem))))
        if root.name == whole.digest:  # a sweep folder's copy, which is known by all its files
            return whole
        needed = needed_files(found.name, whole.files)
        return Sources(root, {name: text for name, text in whole.files.items() if name in needed})
    except OSError as error:
        raise InputError(f"Cannot read {error.filename}: {error.strerror}.") from None


def _contents(root: Path, files: Iterable[Path]) -> dict[str, bytes]:
    return {f.relative_to(root).as_posix(): f.read_bytes() for f in files if f.is_file()}


def import_own(name: str, folders: Sequence[Path]) -> tuple[ModuleType, Sources]:
    """Import a user's module from the first folder that has it, else from sys.path."""
    top = name.partition(".")[0]
    importlib.invalidate_caches()
    root = next((f for f in folders if _files(f, top)), None) or _installed_root(top, folders)
    installed = root.name in ("site-packages", "dist-packages")
    sources = Sources.of(root, top, neighbours=not installed)
    for its_top, earlier in list(_imported.items()):
        # Edited since this process imported it, as in a notebook, or another folder's namesake.
        if earlier != sources and (its_top == top or earlier.clashes(sources)):
            del _imported[its_top]
            for stale in [key for key in sys.modules if key.partition(".")[0] in earlier.names]:
                del sys.modules[stale]
    if str(root) not in sys.path:
        sys.path.append(str(root))  # for imports inside its functions
    sys.path.insert(0, str(root))
    if not installed:
        ignore_bytecode(root, sources.files)
    try:
        module = importlib.import_module(name)
    finally:
        sys.path.remove(str(root))
    if not Path(module.__file__ or "").is_relative_to(root):
        raise InputError(f"Python already has a module called {top}. Rename the one in {root}.")
    _imported[top] = sources
    return module, sources


class _FromSource(machinery.SourceFileLoader):
    def get_code(self, fullname: str) -> CodeType:
        return self.source_to_code(self.get_data(self.path), self.path)


def ignore_bytecode(root: Path | str, files: Iterable[str]) -> None:
    """Cached bytecode can outlive a quick edit, and would then run under the new digest."""
    native = machinery.ExtensionFileLoader, machinery.EXTENSION_SUFFIXES
    for folder in {str(Path(root, inner)) for name in files for inner in Path(name).parents}:
        sys.path_importer_cache[folder] = machinery.FileFinder(
            folder, native, (_FromSource, [".py"])
        )


def _installed_root(top: str, folders: Sequence[Path]) -> Path:
    spec = importlib.util.find_spec(top) if top != "__main__" else None
    if spec and spec.submodule_search_locations:
        return Path(next(iter(spec.submodule_search_locations))).parent
    if spec and spec.has_location and spec.origin:
        return Path(spec.origin).parent
    places = ", ".join(map(str, dict.fromkeys(folders)))
    raise InputError(f"there is no {top}.py in {places}, and none is installed.")


def _files(root: Path, name: str) -> list[Path]:
    module, package = root / f"{name}.py", root / name
    if module.is_file() and not (package / "__init__.py").is_file():
        return [module]
    return sorted(
        file
        for file in package.rglob("*.py")
        if all(part.isidentifier() for part in file.relative_to(root).with_suffix("").parts)
    )


def _imports(source: bytes, file: Path) -> Iterator[str]:
    for node in ast.walk(ast.parse(source, file)):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            yield node.module.partition(".")[0]
