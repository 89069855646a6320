"""Our side of the protocol with `chped_serve.m`: we call the function, and it asks for costs."""

import os
import re
import shutil
import struct
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from chped_dist.model.errors import InputError, printable
from chped_dist.model.system import Floats
from chped_dist.search.algorithm import StartError
from chped_dist.search.matlab import source
from chped_dist.search.matlab.call import Call
from chped_dist.search.matlab.interpreter import Interpreter, started
from chped_dist.search.matlab.support_files import function_file, support_files

BOUNDS = ("rows", "columns", "scalars")
Shape = tuple[int, int]  # of what fobj gives for one dispatch: its cost, or also its emission
SCALAR, ROW, COLUMN = (1, 1), (1, 2), (2, 1)
# A request is a dispatch, or this mark in its place and then a header: see `chped_send.m`.
_MARK = -(2.0**1023) / 3
_MATRIX, _DONE, _FAILED, _NOTE = range(4)
_SYNTAX_ERRORS = (
    r"parse error near line (?P<line>\d+) of file (?P<file>.*)\s+(?P<cause>.*)",  # Octave 7
    r"(?P<cause>.*) near line (?P<line>\d+), column \d+ in file (?P<file>.*)",  # Octave 10
)

Objective = Callable[[Floats, Floats], None]  # it repairs rows in place, and fills in their costs


class CodeError(InputError):
    """The user's function raised an error. The session can go on."""


@dataclass(frozen=True)
class Function:
    """A user's function with all that it takes to call it."""

    file: str
    files: tuple[tuple[str, bytes], ...]
    call: Call
    program: str | None
    timeout: float
    shape: Shape = SCALAR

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
        call = f"feval('{self.file.removesuffix('.m')}', {', '.join(self.call.arguments)});"
        sizes = {name: role for name, role in self.call.roles if role in ("N", "T")}
        noted = files | {self.file: source.with_notes(files[self.file], sizes)}
        contents = support_files() | {
            "chped_call.m": function_file("chped_call(N, T, lb, ub, dim, fobj)", call),
            "names": " ".join(source.used_files(self.file, files)).encode(),
            **{f"code/{name}": source.as_run(text) for name, text in noted.items()},
        }
        with started(self.executable, contents, self.timeout) as interpreter:
            yield Session(interpreter, self)


class Session:
    def __init__(self, interpreter: Interpreter, function: Function) -> None:
        self._interpreter, self._file, self._call = interpreter, function.file, function.call
        self._shape = function.shape
        self._per_dispatch = () if function.shape == SCALAR else (2,)  # its shape in our arrays
        self.spent = 0  # in the latest call
        self.assigned: dict[str, float] = {}  # what it set N or T to before its first evaluation
        self.by_columns = False  # whether dispatches were columns in the last non-square matrix
        self.has_only_squares = True  # then rows cannot yet be told from columns
        self._read(8)  # the mark before its first header
        self.version = self._report(self._header())

    def call(
        self, objective: Objective, box: Floats, form: str, sizes: Sequence[int], budget: int
    ) -> None:
        """`sizes` are the seed, N and T. A call that reaches `budget` ends the session's use."""
        dim, interpreter = box.shape[1], self._interpreter
        order = [*sizes, BOUNDS.index(form), dim, self._call.wants_position, *self._shape]
        self._write(np.array([*order, *box.ravel()], float).tobytes())
        self.assigned = {}
        if form == "scalars":
            objective = _on_unit_box(objective, box)
        # This loop is all that an evaluation costs here, so it makes no new arrays.
        self.spent, reply = 0, np.empty(max(self._shape) + dim)
        cost, x = reply[:-dim].reshape(1, *self._per_dispatch), reply[-dim:].reshape(1, dim)
        request, size, answer, length = reply[-dim:].data, 8 * dim, reply.data, reply.nbytes
        read_into = interpreter.requests.readinto
        while self.spent < budget:
            if read_into(request) < size:
                raise self._why_it_ended()
            if request[0] != _MARK:
                interpreter.request_count += 1
                self.spent += 1
                self.has_only_squares = False
                objective(x, cost)
                try:
                    written = os.write(interpreter.replies, answer)
                except BrokenPipeError:
                    raise self._why_it_ended() from None
                if written < length:  # a signal came between
                    self._write(answer.tobytes()[written:])
            elif (header := self._header())[0] == _MATRIX:
                self._answer_matrix(header, objective, dim, budget)
            elif header[0] == _NOTE:
                role, value = self._read(header[2]).decode().split()
                if not self.spent:
                    self.assigned[role] = float(value)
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
        costs = np.full((len(rows), *self._per_dispatch), np.inf)
        count = min(len(rows), budget - self.spent)
        objective(rows[:count], costs[:count])
        self.spent += count
        self._interpreter.request_count += count
        repaired = (rows if self.by_columns else rows.T).tobytes() if outputs > 1 else b""
        self._write(struct.pack("d", self.by_columns) + costs.tobytes() + repaired)

    def _report(self, header: list[int]) -> str:
        kind, _, length, _ = header
        text = self._read(length).decode(errors="replace")
        self._interpreter.request_count += 1
        if kind == _FAILED:
            raise CodeError(printable(self._explained(text)))
        return text

    def _explained(self, report: str) -> str:
        identifier, file, line, message = report.replace(
            f"{self._interpreter.folder}/code/", ""
        ).split("\n", 3)
        for wording in _SYNTAX_ERRORS:
            if syntax := re.match(wording, message):
                return f"{syntax['file']}, line {syntax['line']}: {syntax['cause']}."
        place = f"{file}, line {line}" if file else self._file
        if identifier == "Octave:undefined-function" and (name := re.match(r"'(\w+)'", message)):
            return f"{place}: {self._remedy(name[1], message)}"
        field = re.match(r"structure has no member '(\w+)'", message)
        if field and field[1] in self._call.left_out:
            return f"{place}: {self._remedy(field[1], message)}"
        message = " ".join(message.replace("chped_cost", "fobj").split())
        return f"{place}: {message[:500].rstrip('.')}."

    def _remedy(self, name: str, message: str) -> str:
        if name in self._call.left_out:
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
            raise self._why_it_ended()
        return data

    def _write(self, data: bytes) -> None:
        with suppress(BrokenPipeError):  # the next read tells why
            while data:
                data = data[os.write(self._interpreter.replies, data) :]

    def _why_it_ended(self) -> InputError:
        interpreter = self._interpreter
        if interpreter.has_timed_out and interpreter.request_count:
            return InputError(
                f"{self._file} did not call fobj for {interpreter.timeout:g} seconds, so it was "
                "ended. If it needs longer, raise algorithm.timeout."
            )
        output = " ".join(interpreter.last_output.decode(errors="replace").split())[-300:]
        last_output = f" Its last output: {output}" if output else ""
        if not interpreter.request_count:
            return StartError(printable(f"Octave or MATLAB did not start.{last_output}"))
        return InputError(printable(f"Octave or MATLAB ended inside {self._file}.{last_output}"))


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
