"""The entry point. Command modules import nothing heavy until they run, so that help is quick."""

import argparse
import atexit
import gc
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from keyword import iskeyword

from chped_dist.model.errors import InputError

COMMANDS = {
    "solve": "do one run in this process, without Ray or MLflow",
    "sweep": "run a grid on Ray actors and log it to MLflow",
    "sync": "send MLflow what it lacks of a sweep",
    "report": "write the statistics, tables and figures of sweeps",
    "ui": "open the MLflow UI on this store",
    "cases": "list the built-in systems, or export one to edit",
    "algorithms": "list the algorithms that can be named",
    "import": "add your own runs, as a table of dispatches, to a sweep folder",
    "check": "evaluate and check a table of dispatches",
    "bound": "prove a lower bound on a system's cost",
}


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
    command = import_module(f"chped_dist.cli.{name}{'_' * iskeyword(name)}")
    parser = argparse.ArgumentParser(
        prog=f"chped {name}",
        description=command.__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    command.add_arguments(parser)
    try:
        code = command.run(parser.parse_intermixed_args(words[1:]))
        sys.stdout.flush()
    except InputError as error:
        print(f"chped {name}: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        # The reader, such as `head`, has left; Python would complain again when it flushes.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    return code


def _command_name(first_word: list[str]) -> str:
    from importlib.metadata import version

    parser = argparse.ArgumentParser(
        prog="chped",
        description="Combined heat and power economic dispatch: sweeps, bounds and reports.",
        epilog="`chped COMMAND --help` tells more.",
    )
    parser.add_argument("--version", action="version", version=version("chped-dist"))
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        commands.add_parser(name, help=summary)
    return parser.parse_args(first_word).command
