"""From an algorithm's YAML, ours or the user's, to its validated dataclass."""

import dataclasses
import importlib
import inspect
import json
import keyword
import os
import re
import traceback
from collections.abc import Mapping
from dataclasses import MISSING, dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

from chped_dist.config.axes import whole_as_int
from chped_dist.config.groups import ConfigGroups
from chped_dist.config.own_code import Sources, import_own, matlab_sources
from chped_dist.model.case import Budget
from chped_dist.model.errors import ImpossibleError, InputError, errors_in, some_of, suggest
from chped_dist.search.algorithm import PLAIN_REPAIR, REPAIRS, Algorithm
from chped_dist.search.matlab.algorithm import Matlab
from chped_dist.search.peers.catalogue import installed_version
from chped_dist.search.peers.rival import Rival

FILE_ENDINGS = (".m", ".py")


@dataclass(frozen=True)
class AlgorithmConfig:
    name: str
    target: str
    kind: type[Algorithm]
    values: dict[str, Any]  # every field: the YAML's value, else the class's default
    folders: list[Path]  # where its code may be
    module: Sources | None  # of a user's own class
    functions: dict[str, Sources] = dataclasses.field(default_factory=dict)  # by algorithm.file
    fixed: tuple[str, ...] = ()  # the fields that no override changes

    @classmethod
    def load(cls, name: object, groups: ConfigGroups) -> "AlgorithmConfig":
        """By the name of its config, or by the path of its code."""
        if Path(str(name)).suffix in FILE_ENDINGS and name not in groups.options("algorithm"):
            with errors_in(name):
                return cls._of_file(Path(str(name)), groups)
        file = groups.file("algorithm", name)
        given = groups.compose("algorithm", name)
        target = given.pop("_target_", None)
        try:
            return cls.of(str(name), target, given, [file.parent, *groups.own, Path.cwd()])
        except InputError as error:
            raise InputError(f"{file}: {error}") from None

    @classmethod
    def _of_file(cls, path: Path, groups: ConfigGroups) -> "AlgorithmConfig":
        """It is called after its file: `fox`, or `hho.py` where that would be another's name."""
        found = Path(os.path.expanduser(path)).absolute()  # noqa: PTH111, as Path may raise
        if not found.is_file():
            raise InputError("There is no such file.")
        name = path.name if path.stem in groups.options("algorithm") else path.stem
        if path.suffix == ".py":
            return cls.of(name, f"{path.stem}.{_only_class(found)}", {}, [found.parent])
        given = ConfigGroups().compose("algorithm", "matlab") | {"file": path.name}
        config = cls.of(name, given.pop("_target_"), given, [found.parent])
        return dataclasses.replace(config, fixed=("file",))

    @classmethod
    def of(
        cls, name: str, target: Any, given: Mapping[str, Any], folders: list[Path]
    ) -> "AlgorithmConfig":
        kind, sources = _find_class(target, folders)
        values = {f.name: _default(f) for f in _keys(kind)}
        for key in given.keys() - values.keys():
            raise InputError(f"{kind.__name__} has no field {key}. {suggest(str(key), values)}")
        # YAML and JSON have no tuples.
        typed = {
            key: tuple(x) if isinstance(x, list) and isinstance(values[key], tuple) else x
            for key, x in given.items()
        }
        return cls(name, target, kind, values | typed, folders, sources)

    def sources(self, values: Mapping[str, Any]) -> Sources | None:
        """The user's code. It is read once, so that an edit cannot split a sweep."""
        if self.kind is not Matlab:
            return self.module
        if (key := repr(values["file"])) not in self.functions:
            self.functions[key] = matlab_sources(values["file"], self.folders)
        return self.functions[key]

    @property
    def all_sources(self) -> list[Sources]:
        return [self.module] if self.module else list(self.functions.values())

    def takes(self, key: str) -> bool:
        """A field, or an entry of one that is a mapping, such as `options.pc`."""
        field, _, entry = key.partition(".")
        if key in self.fixed:
            return False
        return key in self.values or bool(entry and isinstance(self.values.get(field), dict))

    def with_values(self, given: Mapping[str, Any]) -> dict[str, Any]:
        values = dict(self.values)
        for key in sorted(filter(self.takes, given)):
            field, _, entry = key.partition(".")
            if entry and not isinstance(values[field], dict):
                raise InputError(f"algorithm.{field} and algorithm.{key} cannot both be given.")
            values[field] = values[field] | {entry: given[key]} if entry else given[key]
        return values

    def resolve(self, values: Mapping[str, Any], budget: Budget) -> dict[str, Any]:
        """Fill in its own population and budget, and give each number its field's type."""
        resolved, kind = dict(values), self.kind
        for key in (key for key in kind.population_keys[1:] if resolved[key] is None):
            resolved[key] = getattr(kind, key) if values["hawks"] is None else values["hawks"]
        if resolved["hawks"] is None:
            resolved["hawks"] = kind.own_hawks or budget.hawks
        if resolved["iterations"] is None and resolved["max_evaluations"] is None:
            if kind.own_evaluations:
                resolved["max_evaluations"] = kind.own_evaluations
            else:
                resolved["iterations"] = budget.iterations
        if issubclass(self.kind, Rival):
            resolved["version"] = resolved["version"] or installed_version(self.kind.library)
        for field in _keys(self.kind):
            resolved[field.name] = _typed(field, resolved[field.name])
        return resolved

    def build(self, resolved: Mapping[str, Any]) -> tuple[Algorithm, dict[str, Any]]:
        """Also the values that identify it."""
        repair = resolved["repair"]
        usual = {"repair": REPAIRS[0] if repair is None else repair, "keep_repaired": None}
        search, values = self._build({**resolved, **usual})
        del values["keep_repaired"]  # it is part of the identity only where it changes the runs
        if (keep := resolved["keep_repaired"]) is not None:
            by_default, search = (
                search.has_one_route,
                dataclasses.replace(search, keep_repaired=keep),
            )
            if search.has_one_route != by_default:
                values["keep_repaired"] = keep
        if repair is None and search.has_one_route:
            values["repair"] = PLAIN_REPAIR
            search = dataclasses.replace(search, repair=PLAIN_REPAIR)
        return search, values

    def _build(self, resolved: Mapping[str, Any]) -> tuple[Algorithm, dict[str, Any]]:
        """Where a MATLAB file lies is no part of its identity."""
        if self.kind is not Matlab:
            return self._built(resolved), dict(resolved)
        sources = self.sources(resolved)
        assert sources
        values = {**resolved, "file": Path(resolved["file"]).name}
        matlab = Matlab(**values, files=sources.files)
        values["version"] = matlab.checked_version()
        return dataclasses.replace(matlab, version=values["version"]), values

    def _built(self, resolved: Mapping[str, Any]) -> Algorithm:
        try:
            json.dumps(resolved)  # the sweep folder must be able to hold them
            return self.kind(**resolved)
        except Exception as error:  # a user's own checks may raise anything
            *_, (frame, _) = traceback.walk_tb(error.__traceback__)
            is_own = not frame.f_globals["__name__"].startswith(("chped_dist.", "json"))
            if isinstance(error, InputError) and not is_own:
                raise
            kind = ImpossibleError if is_own else InputError
            raise kind(f"algorithm {self.name} refuses its parameters: {error}") from None


def _find_class(target: Any, folders: list[Path]) -> tuple[type[Algorithm], Sources | None]:
    parts = target.split(".") if isinstance(target, str) else []
    if len(parts) < 2 or not all(part.isidentifier() for part in parts):
        raise InputError(f"_target_ must name a class as module.Class, not {target!r}.")
    module_name, _, class_name = target.rpartition(".")
    module, sources = _import(module_name, folders)
    kind = getattr(module, class_name, None)
    if not (isinstance(kind, type) and issubclass(kind, Algorithm)):
        raise InputError(f"{target} is not a subclass of chped_dist.Algorithm.")
    if inspect.isabstract(kind):
        raise InputError(f"{target} lacks the method {', '.join(kind.__abstractmethods__)}.")
    if inspect.get_annotations(kind) and "__dataclass_fields__" not in vars(kind):
        raise InputError(f"{target} needs the decorator @dataclass(frozen=True, kw_only=True).")
    return kind, sources


def _import(name: str, folders: list[Path]) -> tuple[ModuleType, Sources | None]:
    try:
        if name.partition(".")[0] == "chped_dist":
            return importlib.import_module(name), None
        return import_own(name, folders)
    except InputError:
        raise
    except (Exception, SystemExit) as error:  # importing runs the user's code
        raise InputError(f"importing {name} raised {type(error).__name__}: {error}") from None


def _only_class(file: Path) -> str:
    """The name of the one algorithm that a Python file defines."""
    if not file.stem.isidentifier() or keyword.iskeyword(file.stem):
        raise InputError(
            "Python cannot import this name. Rename it: a letter, then letters, digits or _."
        )
    module, _ = _import(file.stem, [file.parent])
    own = [
        kind
        for name, kind in inspect.getmembers(module, inspect.isclass)
        if issubclass(kind, Algorithm) and (kind.__module__, kind.__name__) == (file.stem, name)
    ]
    whole = [kind for kind in own if not inspect.isabstract(kind)] or own
    if not whole:
        raise InputError(
            "It has no algorithm: no class in it is a subclass of chped_dist.Algorithm. "
            "`chped algorithms --copy NAME.py` writes one to start from."
        )
    if len(whole) > 1:
        raise InputError(
            f"It has {len(whole)} algorithms: {some_of([kind.__name__ for kind in whole], 5)}. "
            "Keep one in it, and move the others to a file beside it, which it may import."
        )
    return whole[0].__name__


def _keys(kind: type[Algorithm]) -> list[dataclasses.Field]:
    return [f for f in dataclasses.fields(kind) if f.init and f.metadata.get("is_key", True)]


def _default(field: dataclasses.Field) -> Any:
    if field.default_factory is not MISSING:
        return field.default_factory()
    is_unset = (field.name, field.default) in (("hawks", MISSING), ("repair", Algorithm.repair))
    return None if is_unset else field.default


def _typed(field: dataclasses.Field, value: Any) -> Any:
    """2 and 2.0 are one setting, so that how it was typed never changes a run's identity."""
    if value is MISSING or value == "???":
        hint = " `chped algorithms` lists the names." if field.name == "name" else ""
        raise InputError(f"algorithm.{field.name} needs a value.{hint}")
    types = re.findall(r"\w+", str(field.type))
    if isinstance(value, bool) or not isinstance(value, int | float):
        if isinstance(value, str | bool) and {*types} <= {"class", "int", "float", "None"}:
            raise InputError(f"algorithm.{field.name} must be a number, not {value!r}.")
        return value
    if "int" in types:
        return whole_as_int(value)
    return value + 0.0 if "float" in types and abs(value) < 1e308 else value
