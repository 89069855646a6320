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
    "solve": "run one algorithm once on one system",
    "sweep": "run many settings and seeds in parallel, and log them to MLflow",
    "compare": "compare your algorithm with others, and write the results section",
    "tune": "tune an algorithm's parameters, and test the result on new seeds",
    "status": "count the finished, failed and missing runs of a sweep folder",
    "resume": "do the missing and the failed runs of a sweep folder",
    "verify": "check the results in a sweep folder, and repeat some runs",
    "sync": "copy the runs of a sweep folder to MLflow",
    "report": "write the statistics, tables and figures of sweeps",
    "ui": "open MLflow's user interface on the results",
    "cases": "list the built-in systems, or export one to edit",
    "algorithms": "list the algorithms, or copy ICHHO to edit",
    "import": "add the runs of another program to a sweep folder",
    "remove": "remove imported runs from a sweep folder, or restore them",
    "check": "compute the cost and the feasibility of dispatches in a table",
    "bound": "prove a lower bound on a system's cost",
}


class _DiscreetParser(argparse.ArgumentParser):
    """For a command line with a password. argparse quotes the words that it cannot place."""

    def error(self, message: str) -> NoReturn:
        words = r"((?:unrecognized arguments|value|choice|option):|explicit argument)( --\w+)?.*"
        hidden = r"\1\2 … (not shown, as it may hold a password)"
        super().error(re.sub(words, hidden, message, count=1, flags=re.DOTALL))


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command: the module of its name, with `add_arguments(parser)` and `run(args)`.

    Its help has the module's docstring before the arguments, and its `DETAILS` after them.
    """
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # its encoding may lack a letter of a name
            stream.reconfigure(errors="backslashreplace")
    if argv is None:  # the process is ours, and imports make many objects but little garbage
        gc.set_threshold(200_000)
        atexit.register(gc.freeze)
    words = list(sys.argv[1:] if argv is None else argv)
    name = _command_name(words[:1])
    module = f"{name}_" if iskeyword(name) else name
    command = import_module(f"chped_dist.cli.{module}")
    parser = _parser_for(words)(
        prog=f"chped {name}",
        description=command.__doc__,
        epilog=command.DETAILS,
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
        description="Run, compare and check algorithms for combined heat and power economic "
        "dispatch.",
        epilog="`chped COMMAND --help` gives a command's examples, options and exit codes.",
    )
    parser.add_argument("--version", action="version", version=version("chped-dist"))
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        commands.add_parser(name, help=summary)
    return parser.parse_args(first_word).command
