"""Runs a bucket model's compiled loop, and compiles it when it is first needed."""

import functools
import hashlib
import math
import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from types import FunctionType
from typing import TYPE_CHECKING, Any

import numpy as np

from ..arrays import Floats, Integers
from ..jit import Kernel, cpu_features
from .compiler.snapshot import Snapshot
from .fingerprint import Fingerprint
from .loop_arguments import LoopArguments, Sizes
from .model import CannotRunError

if TYPE_CHECKING:
    from .compiler.program import Program

FEWEST_FOR_LANES = 4  # a vector of lanes costs about as much as this many single runs
_FIRST_SCRATCH = 256  # rows


class Engine:
    def __init__(
        self,
        name: str,
        functions: Mapping[str, Callable[..., Any]],
        fields: Mapping[str, Sequence[str]],
        outputs: int,
    ) -> None:
        """`functions` are by role, and `fields` has the names in `state`, `params` and `forcing`."""
        snapshot, fingerprint = Snapshot(), Fingerprint(functions.values())
        self.name, self.fingerprint, self._fields = name, fingerprint, fields
        self._functions = {role: snapshot.of(function) for role, function in functions.items()}
        self._sizes = Sizes(len(fields["params"]), len(fields["forcing"]), len(fields["state"]), outputs)
        facts = (fingerprint.facts, list(functions), fields, outputs, _compiler_version(), np.__version__)
        version = hashlib.sha256(repr(facts).encode()).hexdigest() if fingerprint.complete else None
        file = getattr(getattr(functions["step"], "__code__", None), "co_filename", "")
        place = "" if re.search("ipykernel|^<", file) else file  # a notebook's cell gets a new one with each edit
        self._kernels = {
            width: _LoopKernel(self, width, f"{place} {name} {width}", version) for width in (1, vector_width())
        }

    def run(self, start: Floats, forcing: Sequence[Floats], recorded: Sequence[int]) -> Floats:
        """Of shape (recorded, steps, sets). `start` has a row for each parameter and state, and a column for each set.

        `recorded` are places among the states, the outputs and the water in routing. Raises if any set does.
        """
        return self._run(start, forcing, recorded, len(forcing[0]))[0]

    def spans(self, start: Floats, steps: int) -> Floats:
        """The summed lengths of each set's hydrographs."""
        return self._run(start, [np.empty((0, 1))] * self._sizes.forcing, [], steps)[1]

    @functools.cached_property
    def program(self) -> "Program":
        from numba.core.compiler_lock import global_compiler_lock

        from .compiler.program import Program, WrongLengthError

        try:
            with global_compiler_lock:
                return Program(self._functions, self._fields, self._sizes)
        except WrongLengthError:
            raise CannotRunError(
                f"The model {self.name} must return (state, output), with as many values in each as it declares: "
                f"{self._sizes.states} and {self._sizes.outputs}."
            ) from None
        except Exception as error:
            raise CannotRunError(f"The model {self.name} could not be compiled: {_explained(error)}") from error

    def _run(
        self, start: Floats, forcing: Sequence[Floats], recorded: Sequence[int], horizon: int
    ) -> tuple[Floats, Floats]:
        used, steps = start.shape[1], len(forcing[0])
        width = vector_width() if used >= FEWEST_FOR_LANES else 1
        sets = -(-used // width) * width
        start, *series = (_padded(table, sets) for table in (start, *forcing))
        values, spans = _aligned(len(recorded), steps, sets), np.empty(sets)
        tables = [0] * (self._sizes.states + self._sizes.outputs + 1)
        for place, table in zip(recorded, values, strict=True):
            tables[place] = _address(table)
        addresses, by_set = [_address(each) for each in series], [each.shape[1] > 1 for each in series]
        rows = _FIRST_SCRATCH
        while True:
            scratch = _aligned(rows, width)
            places = _address(start), _address(spans), _address(scratch)
            given = LoopArguments(used, sets, steps, horizon, *places, rows, addresses, by_set, tables)
            if self._kernels[width](np.array(given.packed(), dtype=np.int64)):
                return values[:, :, :used], spans[:used]
            rows *= 8


class _LoopKernel(Kernel):
    def __init__(self, engine: Engine, width: int, name: str, version: str | None) -> None:
        super().__init__(FunctionType(_run_loop.__code__, {"__name__": __name__}))
        self._engine, self._width, self.name, self.version = engine, width, name, version
        # The code's symbols are named after this, and must differ from those of any other model in the process.
        self.function.__qualname__ = f"run_{width}_{version or id(self)}"

    def compile(self, dispatcher: Any, signature: tuple[Any, ...]) -> Any:
        program = self._engine.program
        try:
            self.function.__globals__["loop"] = program.loop(self._width)
            result = super().compile(dispatcher, signature)
        except Exception as error:  # or it would pass for the failure of a run
            raise CannotRunError(f"The model {self._engine.name} could not be compiled: {_explained(error)}") from error
        for environment in result._find_referenced_environments():  # `print` keeps its texts there
            result.library.codegen.set_env(environment.env_name, environment)
        return result


loop: Callable[[Integers], bool]  # each kernel has its own


def _run_loop(arguments: Integers) -> bool:
    return loop(arguments)  # noqa: F821


def vector_width() -> int:
    """Four of the processor's vectors. A step is a chain of operations, and the other three keep it busy meanwhile."""
    return 32 if "+avx512f" in cpu_features() else 16


@functools.cache
def _compiler_version() -> str:
    here = Path(__file__).parent
    files = [*sorted(here.glob("compiler/*.py")), here / "loop_arguments.py", here.parent / "elementary.py"]
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()


def _padded(table: Floats, sets: int) -> Floats:
    """The last set is repeated in the lanes that are left over."""
    if table.shape[1] not in (1, sets):
        table = table.take(np.minimum(np.arange(sets), table.shape[1] - 1), axis=1)
    return np.ascontiguousarray(table, dtype=float)


def _aligned(*shape: int) -> Floats:
    """An empty array that starts on a cache line."""
    size = math.prod(shape)
    padded = np.empty(size + 8)
    return padded[-_address(padded) // 8 % 8 :][:size].reshape(shape)


def _address(array: Floats) -> int:
    return int(array.__array_interface__["data"][0])


def _explained(error: Exception) -> str:
    """The cause and the user's line, out of numba's account of every pass that it was in."""
    text = re.sub(r"\x1b\[[\d;]*m", "", str(error))
    text = re.split(r"Failed in \w+ mode pipeline.*", text)[-1]  # the innermost function's
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    place = next((line.rstrip(":") for line in lines if line.startswith('File "')), "")
    if mistyped := re.search(r"^\s*(In \w+: Unknown name.*)", text, re.MULTILINE):
        return f"{mistyped[1]} {place}".strip()
    cause = " ".join(lines[:2]) if lines[1:] and lines[1].startswith(">>>") else " ".join(lines[:1])
    return (
        f"{cause} {place}".strip() + "\nA step takes three named tuples of numbers (state, params, forcing), and "
        "returns the tuples (state, flow) or (state, (flow, other, ...)). It may use numbers, tuples, conditions, "
        "loops, math and functions like itself. For any other Python, use ck.model."
    )
