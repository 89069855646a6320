"""The manual sends its readers to `--help` for the flags, the JSON keys and the exit codes."""

import argparse
import re
from dataclasses import fields
from importlib import import_module

import pytest

from chped_dist import Bound, DispatchCheck, Solution, Tuning
from chped_dist.cli.main import COMMANDS, main


def help_of(name, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([name, "--help"])
    return capsys.readouterr().out


@pytest.mark.parametrize("name", COMMANDS)
def test_a_command_explains_its_arguments_and_exit_codes(name, capsys):
    parser = argparse.ArgumentParser()
    import_module(f"chped_dist.cli.{name.replace('import', 'import_')}").add_arguments(parser)
    assert all(action.help for action in parser._actions)
    text = help_of(name, capsys)
    assert f"\n  chped {name}" in text
    assert "exit code" in text.lower()


@pytest.mark.parametrize(
    ("name", "result"),
    [("solve", Solution), ("bound", Bound), ("check", DispatchCheck), ("tune", Tuning)],
)
def test_the_help_names_every_json_key(name, result, capsys):
    keys = {field.name for field in fields(result)} - {"curve", "island_curves", "migrations"}
    assert keys <= set(re.findall(r"\w+", help_of(name, capsys).partition("Keys of --json")[2]))
