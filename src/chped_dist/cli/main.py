"""The entry point. Command modules import nothing heavy until they run, so that help is quick."""

import argparse
import atexit
import gc
import io
import os
import re
import sys
from collections.abc import Sequence
from importlib import import_module
from keyword import iskeyword
from typing import NoReturn

from chped_dist.activity import status_line
from chped_dist.credentials import is_uri_with_password, may_hold_password
from chped_dist.model.errors import InputError, printable
from chped_dist.platforms import is_closed_pipe

COMMANDS = {
    "solve": "do one run in this process, without Ray or MLflow",
    "sweep": "run a grid on Ray actors and log it to MLflow",
    "compare": "run your algorithm against rivals, and write the results section",
    "tune": "choose an algorithm's setting, and check it on new seeds",
    "status": "say what a sweep folder holds and lacks, and what made it",
    "resume": "finish all that was planned in a sweep folder",
    "verify": "evaluate a folder's dispatches again, and repeat some runs",
    "sync": "send MLflow what it lacks of a sweep",
    "report": "write the statistics, tables and figures of sweeps",
    "ui": "open the MLflow UI on a sweep, or on a store",
    "cases": "list the built-in systems, or export one to edit",
    "algorithms": "list the algorithms that can be named",
    "import": "add your own runs, as a table of dispatches, to a sweep folder",
    "remove": "take an import out of a sweep folder, or put it back",
    "check": "evaluate and check a table of dispatches",
    "bound": "prove a lower bound on a system's cost",
}


class _DiscreetParser(argparse.ArgumentParser):
    """For a command line with a password. argparse quotes the words that it cannot place."""

    def error(self, message: str) -> NoReturn:
        words = r"((?:unrecognized arguments|value|choice|option):|explicit argument)( --\w+)?.*"
        hidden = r"\1\2 … (not shown, as it may hold a password)"
        super().error(re.sub(words, hidden, message, count=1, flags=re.DOTALL))


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command: the module of its name, with `add_arguments(parser)` and `run(args)`."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # its encoding may lack a letter of a name
            stream.reconfigure(errors="backslashreplace")
    if argv is None:  # the process is ours, and imports make many objects but little garbage
        gc.set_threshold(20_000)
        atexit.register(gc.freeze)
    words = list(sys.argv[1:] if argv is None else argv)
    name = _command_name(words[:1])
    module = f"{name}_" if iskeyword(name) else name
    command = import_module(f"chped_dist.cli.{module}")
    parser = _parser_for(words)(
        prog=f"chped {name}",
        description=command.__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    command.add_arguments(parser)
    try:
        args = parser.parse_intermixed_args(words[1:])
        _refuse_misplaced_password(args)
        with status_line():
            code = command.run(args)
        sys.stdout.flush()
    except InputError as error:
        print(f"chped {name}: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    except OSError as error:
        if not is_closed_pipe(error):
            place = f"{printable(str(error.filename))}: " if error.filename else ""
            print(f"chped {name}: {place}{error.strerror or error}.", file=sys.stderr)
            return 1
        # The reader, such as `head`, has left; Python would complain again when it flushes.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    return code


def _parser_for(words: list[str]) -> type[argparse.ArgumentParser]:
    return _DiscreetParser if may_hold_password(" ".join(words)) else argparse.ArgumentParser


def _refuse_misplaced_password(args: argparse.Namespace) -> None:
    """A URI given as a path or a name would be printed and stored. config/ checks overrides."""
    for name, value in vars(args).items():
        if name not in ("uri", "overrides") and is_uri_with_password(str(value)):
            raise InputError(
                f"the argument `{name}` is given a URI with a password. Only --uri and "
                "tracking.uri= take one."
            )


def _command_name(first_word: list[str]) -> str:
    from importlib.metadata import version

    parser = _parser_for(first_word)(
        prog="chped",
        description="Combined heat and power economic dispatch: sweeps, bounds and reports.",
        epilog="`chped COMMAND --help` tells more.",
    )
    parser.add_argument("--version", action="version", version=version("chped-dist"))
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        commands.add_parser(name, help=summary)
    return parser.parse_args(first_word).command
