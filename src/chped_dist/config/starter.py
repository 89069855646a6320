"""A copy of the plain ICHHO, from which a user starts an algorithm."""

import keyword
import os
import sys
from importlib.metadata import packages_distributions
from importlib.resources import files
from pathlib import Path

from chped_dist.config.groups import ConfigGroups
from chped_dist.model.errors import InputError, errors_in


def copy_plain_ichho(file: Path) -> None:
    name = file.stem
    with errors_in(file):
        is_module = name.isascii() and name.isidentifier() and not keyword.iskeyword(name)
        if file.suffix != ".py" or not is_module:
            raise InputError("Name the copy like a Python module, such as my_hawks.py.")
        modules = {*sys.stdlib_module_names, *packages_distributions(), "chped_dist"}
        if name in modules or name in ConfigGroups().options("algorithm"):
            raise InputError(f"A module or an algorithm is already called {name}. Choose another.")
        if os.path.lexists(file):
            raise InputError("It exists, and would be overwritten. Choose another name.")
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes((files("chped_dist.search") / "ichho_numpy.py").read_bytes())
