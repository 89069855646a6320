"""The config groups: the user's --config-dir first, then the shipped conf/."""

import io
import os
import re
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from copy import deepcopy
from pathlib import Path
from typing import Any, cast

import yaml
from hydra._internal.config_loader_impl import ConfigLoaderImpl
from hydra._internal.utils import create_config_search_path
from hydra.errors import HydraException
from hydra.types import RunMode
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from chped_dist.config.axes import refuse_colon_range
from chped_dist.files.cases.load import load_case
from chped_dist.files.cells.reading import Hints
from chped_dist.files.cells.text import decode, read_bytes
from chped_dist.files.conf import CONF_DIR
from chped_dist.model.case import Case
from chped_dist.model.errors import InputError, errors_in, suggest
from chped_dist.search.peers.catalogue import called

GROUPS = ("case", "algorithm", "islands", "experiment")
_SHIPPED: dict[Path, dict[str, Any]] = {}  # composing takes longer than a small run


class ConfigGroups:
    def __init__(self, config_dir: str | Path | None = None) -> None:
        self.own = [] if config_dir is None else [Path(config_dir).absolute()]
        if self.own and not self.own[0].is_dir():
            raise InputError(f"--config-dir {config_dir} is not a folder.")
        self._folders = [*self.own, CONF_DIR]

    def options(self, group: str) -> list[str]:
        files = (file for folder in self._folders for file in (folder / group).glob("*.yaml"))
        return sorted({file.stem for file in files}, key=lambda name: (len(name), name))

    def file(self, group: str, name: object) -> Path:
        if str(name) not in self.options(group):
            rivals = called(str(name)) if group == "algorithm" else []
            ways = [f"algorithm={library} algorithm.name={own}" for library, own in rivals]
            hint = (
                f"Did you mean {', or '.join(ways)}?"
                if ways
                else suggest(str(name), self.options(group))
            )
            raise InputError(f"There is no {group} called {name!r}. {hint}")
        files = (folder / group / f"{name}.yaml" for folder in self._folders)
        return next(file for file in files if file.exists())

    def case(self, name: object, hints: Hints) -> Case:
        """Cases never pass through OmegaConf, so that `${…}` in one stays text."""
        if isinstance(name, Path):
            return load_case(name, hints)
        text = str(name)
        if text in self.options("case") or not (Path(text).suffix or os.path.lexists(text)):
            file = self.file("case", name)
            return load_case(text if file.is_relative_to(CONF_DIR) else file, hints)
        return load_case(Path(text), hints)

    def is_built_in(self, case: object) -> bool:
        is_named = not isinstance(case, Path) and str(case) in self.options("case")
        return is_named and self.file("case", case).is_relative_to(CONF_DIR)

    def compose(self, group: str, name: object) -> dict[str, Any]:
        """One choice of a group, with its own defaults list followed."""
        file = self.file(group, name)
        if self.own:
            return self._composed(group, file)
        if file not in _SHIPPED:
            _SHIPPED[file] = self._composed(group, file)
        return deepcopy(_SHIPPED[file])

    def _composed(self, group: str, file: Path) -> dict[str, Any]:
        # A loader of our own, as hydra.compose() is global and the caller may be a Hydra app.
        search_path = create_config_search_path(None)
        _text_of(file)
        with tempfile.TemporaryDirectory() as as_utf8, _blaming(file):
            Path(as_utf8, group).mkdir()
            for own in (own for folder in self.own for own in (folder / group).glob("*.yaml")):
                with suppress(InputError):  # Hydra reads only UTF-8
                    Path(as_utf8, group, own.name).write_text(_text_of(own), encoding="utf-8")
            for folder in reversed([Path(as_utf8), *self._folders]):
                search_path.prepend("chped", f"file://{folder}")
            loader = ConfigLoaderImpl(search_path)
            config = loader.load_configuration(None, [f"+{group}='{file.stem}'"], RunMode.RUN)
            content = cast(dict, OmegaConf.to_container(config)).get(group)
        return _as_mapping(content, file)


def read_config(file: Path) -> dict[str, Any]:
    text = _text_of(file)
    with _blaming(file):
        content = OmegaConf.to_container(OmegaConf.load(io.StringIO(text)))
    return _as_mapping(content, file)


def _text_of(file: Path) -> str:
    """Refuse the numbers that YAML reads in base 60 or 8: 1:30 is 90 there, and 010 is 8."""
    with errors_in(file):
        content = read_bytes(file)
        text = decode(content) if content.strip() else ""
        with suppress(yaml.YAMLError):  # OmegaConf will say it
            for token in yaml.scan(text):
                if isinstance(token, yaml.ScalarToken) and token.plain:
                    with errors_in(f"line {token.start_mark.line + 1}"):
                        refuse_colon_range(token.value)
                        if re.fullmatch(r"[+-]?0[0-7]+", token.value) and int(token.value) > 7:
                            raise InputError(
                                f"YAML reads {token.value} in base 8. Leave out the leading 0, or "
                                "quote a name."
                            )
    return text


def interpolated(config: dict[str, Any]) -> dict[str, Any]:
    """Resolve `${…}`. OmegaConf is slow for a large grid, so only where there is one."""
    if "${" not in repr(config):
        return config
    with _blaming("An interpolation"):
        resolved = OmegaConf.to_container(OmegaConf.create(config), resolve=True)
    return cast(dict[str, Any], resolved)


def interpolated_on(
    case: Case, algorithm: dict[str, Any], islands: dict[str, Any]
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The values of an algorithm and of its islands, which may refer to each other and the case."""
    about_case = {"demand": vars(case.system.demand), "budget": vars(case.budget)}
    config = interpolated({"case": about_case, "algorithm": algorithm, "islands": islands})
    return config["algorithm"], config["islands"]


def _as_mapping(content: Any, file: Path) -> dict[str, Any]:
    if not isinstance(content, Mapping):
        raise InputError(f"{file} must hold keys with values.")
    return dict(content)


@contextmanager
def _blaming(place: object) -> Iterator[None]:
    try:
        yield
    except (
        *(HydraException, OmegaConfBaseException, yaml.YAMLError),
        *(OSError, ValueError, RecursionError),
    ) as error:
        cause = (str(error) or str(error.__cause__)).strip().partition("\n\n")[0]
        raise InputError(f"{place} cannot be read: {' '.join(cause.split())}") from None
