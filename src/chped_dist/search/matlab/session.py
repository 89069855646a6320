"""Our side of the talk with `chped_serve.m`: calls of the user's function, and its requests."""

import os
import re
import shutil
import struct
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from chped_dist.model.errors import InputError, printable
from chped_dist.model.system import Floats
from chped_dist.search.algorithm import StartError
from chped_dist.search.matlab import source
from chped_dist.search.matlab.interpreter import Interpreter, started
from chped_dist.search.matlab.own_files import function_file, own_files

BOUNDS = ("rows", "columns", "scalars")
# A request is a dispatch, or this mark in its place and then a header: see `chped_send.m`.
_MARK = -(2.0**1023) / 3
_MATRIX, _DONE, _FAILED = range(3)

Objective = Callable[[Floats, Floats], None]  # it repairs rows in place, and fills in their costs


class CodeError(InputError):
    """The user's function raised an error. The session can go on."""


@dataclass(frozen=True)
class Function:
    """A user's function with all that it takes to call it."""

    file: str
    files: tuple[tuple[str, bytes], ...]
    call: tuple[str, ...]  # an expression for each argument
    program: str | None
    timeout: float

    @cached_property
    def executable(self) -> str:
        names = [self.program] if self.program else ["octave-cli", "octave"]
        if found := next(filter(None, map(shutil.which, names)), None):
            return str(Path(found).absolute())
        if self.program:
            raise StartError(f"algorithm.program is {self.program}, but there is no such program.")
        raise StartError(
            "algorithm=matlab needs GNU Octave, and there is none on the PATH. Install it, as "
            "with `apt install octave octave-statistics`, or give algorithm.program."
        )

    @contextmanager
    def session(self) -> Iterator["Session"]:
        files = dict(self.files)
        call = f"feval('{self.file.removesuffix('.m')}', {', '.join(self.call)});"
        contents = own_files() | {
            "chped_call.m": function_file("chped_call(N, T, lb, ub, dim, fobj)", call),
            "names": " ".join(source.used_files(self.file, files)).encode(),
            **{f"code/{name}": source.as_run(text) for name, text in self.files},
        }
        with started(self.executable, contents, self.timeout) as interpreter:
            yield Session(interpreter, self.file, files)


class Session:
    def __init__(self, interpreter: Interpreter, file: str, files: Mapping[str, bytes]) -> None:
        self._interpreter, self._file, self._files = interpreter, file, files
        self.spent = 0  # in the latest call
        self.by_columns = False  # how the latest matrix held its dispatches; a square cannot show
        self.has_only_squares = True
        self._read(8)
        self.version = self._report(self._header())

    def call(
        self, objective: Objective, box: Floats, form: str, sizes: Sequence[int], budget: int
    ) -> None:
        """Run the function with a seed, N and T. At `budget` the session is of no further use."""
        dim, interpreter = box.shape[1], self._interpreter
        self._write(np.array([*sizes, BOUNDS.index(form), dim, *box.ravel()], float).tobytes())
        if form == "scalars":
            objective = _on_unit_box(objective, box)
        # This loop is all that an evaluation costs here, so it makes no new arrays.
        self.spent, reply = 0, np.empty(1 + dim)
        cost, x, request, size = reply[:1], reply[1:].reshape(1, dim), reply[1:].data, 8 * dim
        read_into, answer = interpreter.requests.readinto, reply.data
        while self.spent < budget:
            if read_into(request) < size:
                raise self._ending()
            if request[0] != _MARK:
                interpreter.heard += 1
                self.spent += 1
                self.has_only_squares = False
                objective(x, cost)
                try:
                    written = os.write(interpreter.replies, answer)
                except BrokenPipeError:
                    raise self._ending() from None
                if written < size + 8:  # a signal came between
                    self._write(answer.tobytes()[written:])
            elif (header := self._header())[0] == _MATRIX:
                self._answer_matrix(header, objective, dim, budget)
            else:
                self._report(header)
                return

    def _header(self) -> list[int]:
        return list(map(int, struct.unpack("4d", self._read(32))))

    def _answer_matrix(
        self, header: list[int], objective: Objective, dim: int, budget: int
    ) -> None:
        _, height, width, outputs = header
        matrix = np.frombuffer(self._read(8 * height * width)).reshape(width, height).T
        if height != width:
            self.by_columns, self.has_only_squares = height == dim, False
        rows = np.array(matrix.T if self.by_columns else matrix, order="C")
        costs, count = np.full(len(rows), np.inf), min(len(rows), budget - self.spent)
        objective(rows[:count], costs[:count])
        self.spent += count
        self._interpreter.heard += count
        repaired = (rows if self.by_columns else rows.T).tobytes() if outputs > 1 else b""
        self._write(struct.pack("d", self.by_columns) + costs.tobytes() + repaired)

    def _report(self, header: list[int]) -> str:
        kind, _, length, _ = header
        text = self._read(length).decode(errors="replace")
        self._interpreter.heard += 1
        if kind == _FAILED:
            raise CodeError(printable(self._explained(text)))
        return text

    def _explained(self, report: str) -> str:
        identifier, file, line, message = report.replace(
            f"{self._interpreter.folder}/code/", ""
        ).split("\n", 3)
        if syntax := re.match(r"parse error near line (\d+) of file (.*)\s+(.*)", message):
            return f"{syntax[2]}, line {syntax[1]}: {syntax[3]}."
        place = f"{file}, line {line}" if file else self._file
        if identifier == "Octave:undefined-function" and (name := re.match(r"'(\w+)'", message)):
            return f"{place}: {self._remedy(name[1], message)}"
        message = " ".join(message.replace("chped_cost", "fobj").split())
        return f"{place}: {message[:500].rstrip('.')}."

    def _remedy(self, name: str, message: str) -> str:
        if name in source.arguments_of(self._file, self._files[self._file])[6:]:
            return f"the argument {name} has no value. Give it as algorithm.options.{name}=VALUE."
        if re.search(r"belongs to the statistics\s+package", message) and "not yet" not in message:
            return (
                f"Octave has {name} only in its statistics package. Install that on every node, "
                "as with `apt install octave-statistics`."
            )
        return (
            f"{name} is no variable here, and Octave has no such function. Put a file {name}.m "
            f"beside {self._file}, or name MATLAB as algorithm.program."
        )

    def _read(self, size: int) -> bytes:
        if len(data := self._interpreter.requests.read(size)) < size:
            raise self._ending()
        return data

    def _write(self, data: bytes) -> None:
        with suppress(BrokenPipeError):  # the next read tells why
            while data:
                data = data[os.write(self._interpreter.replies, data) :]

    def _ending(self) -> InputError:
        interpreter = self._interpreter
        if interpreter.was_silent and interpreter.heard:
            return InputError(
                f"{self._file} did not call fobj for {interpreter.timeout:g} seconds, so it was "
                "ended. If it needs longer, raise algorithm.timeout."
            )
        output = " ".join(interpreter.last_output.decode(errors="replace").split())[-300:]
        last_words = f" Its last output: {output}" if output else ""
        if not interpreter.heard:
            return StartError(printable(f"Octave or MATLAB did not start.{last_words}"))
        return InputError(printable(f"Octave or MATLAB ended inside {self._file}.{last_words}"))


def _on_unit_box(objective: Objective, box: Floats) -> Objective:
    """For code that takes one bound for all outputs: each is scaled to the range 0 to 1."""
    lower, width = box[0], box[1] - box[0]

    def scaled(x: Floats, costs: Floats) -> None:
        x *= width
        x += lower
        objective(x, costs)
        x -= lower
        x /= width

    return scaled
