"""A PyMC model's log density and gradient, as a C function that the sampler can call."""

import ctypes
import math
import threading
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from pytensor.graph.traversal import graph_inputs

from bayesfish import errors
from bayesfish._stacks import pymc
from bayesfish.errors import InputError
from bayesfish.model import graph
from bayesfish.model.problem import Problem, Variables
from bayesfish.sampling import cache, native
from bayesfish.sampling.lowering import Program
from bayesfish.sampling.tracing import UntraceableError, trace

_REPAYS_COMPILING, _REPAYS_OPTIMISING = 200_000, 700_000
"""Gradients. The costs of compiling and of running both grow with the program's length."""
_LONGEST_NATIVE = 20_000
_BY_YEAR = ("log_depletion", "forcing_error")
_MOST_MAIN = 8
_C_DENSITY = ctypes.CFUNCTYPE(ctypes.c_double, *[ctypes.c_void_p] * 3)


class Evaluator(NamedTuple):
    """The address of ``density(point, gradient, table)``, and a table for one thread to give it."""

    address: int
    table: np.ndarray
    owner: Any
    """Keeps alive what the addresses point to."""


class _Graph(NamedTuple):
    model: Any
    logp: Any
    inputs: list[Any]
    data: list[Any]


_graphs: dict[str, _Graph] = {}


def _graph_of(problem: Problem) -> tuple[_Graph, dict[Any, np.ndarray]]:
    """The graph and its data. Users' code can change between fits, so it is never reused."""
    arrays = {name: array.ndim for name, array in problem.data.items()}
    key = repr((problem.structure(), list(problem.free), arrays))
    if problem.model._is_shipped() and key in _graphs:
        known = _graphs[key]
        return known, {x: problem.data[x.name.removesuffix("_data")] for x in known.data}
    built, data = _with_data(graph.build(problem))
    if problem.model._is_shipped():
        _graphs[key] = built
    return built, data


def _with_data(model: Any) -> tuple[_Graph, dict[Any, np.ndarray]]:
    if model.discrete_value_vars:
        raise InputError("added variables must be continuous, for the sampler needs gradients.")
    logp, inputs = graph.sampled_density(model)
    leaves = [leaf for leaf in graph_inputs([logp]) if hasattr(leaf, "get_value")]
    return _Graph(model, logp, inputs, leaves), {leaf: leaf.get_value() for leaf in leaves}


class Density:
    """The log density over one flat vector that holds the sampled variables in order."""

    def __init__(self, source: Any) -> None:
        """``source`` is a problem, or any PyMC model with continuous variables."""
        with graph.without_c_compiler():
            is_ours = isinstance(source, Problem)
            self._problem: Problem | None = source if is_ours else None
            self._graph, self._data = _graph_of(source) if is_ours else _with_data(source)
            variables, known = self._graph.inputs, source.free if is_ours else {}
            added = [x.name for x in variables if x.name not in known]
            start = self._graph.model.initial_point(random_seed=0) if added else {}
            self.added_start = {name: start[name][..., None] for name in added}
            shapes = known | {name: np.shape(start[name]) for name in added}
            self.shapes = {x.name: shapes[x.name] for x in variables}
            ends = np.cumsum([0, *map(math.prod, self.shapes.values())]).tolist()
            self.slices = {name: slice(*ends[i : i + 2]) for i, name in enumerate(self.shapes)}
            self.size = ends[-1]
            try:
                self._trace()
            except UntraceableError as error:
                errors.warn(
                    f"The model uses {error}, which the fast kernel lacks. It is compiled instead, "
                    "which can take minutes."
                )
                self._problem = None  # Its data are compiled in, so it cannot be recentred.
                self._load(Program(np.empty(0), np.empty(0)), self._compiled_by_pytensor())

    def _trace(self) -> None:
        shapes = dict(zip(self._graph.inputs, self.shapes.values(), strict=True))
        self._load(trace(self._graph.logp, shapes, self._data), cache.compiled("kernel"))

    def _load(self, program: Program, function: cache.Function) -> None:
        self._program, self._function = program, function
        self._own = self.evaluator()

    def recentred(self, points: np.ndarray) -> np.ndarray:
        """Change to coordinates that suit these (size, draws) points, and restate the points."""
        if self._problem is None:
            return points
        raw = self.split(points)
        with np.errstate(all="ignore"):
            changed = self._problem.recentre(raw)
        if not changed:
            return points
        now = {f"{name}_data": values for name, values in self._problem.data.items()}
        self._data = {x: now.get(x.name, values) for x, values in self._data.items()}
        with graph.without_c_compiler():
            self._trace()
        return self.join(raw | changed)

    def expect(self, gradients: float) -> None:
        """Give later evaluators machine code of their own, if so many gradients will repay it."""
        if gradients > _REPAYS_COMPILING and 0 < len(self._program.codes) <= _LONGEST_NATIVE:
            kernel, optimise = cache.compiled("kernel"), gradients > _REPAYS_OPTIMISING
            function = native.compiled(self._program, self.size, kernel, optimise=optimise)
            self._load(self._program, function)

    def evaluator(self) -> Evaluator:
        count = len(self._program.codes)
        room = np.empty(self.size + 3 * count)
        addresses = (array.ctypes.data for array in (*self._program, room))
        table = np.array([self.size, count, *addresses], np.int64)
        return Evaluator(self._function.address, table, (self._function, self._program, room))

    def _compiled_by_pytensor(self) -> cache.Function:
        """The slow road, for users' terms with operations that the kernel lacks."""
        variables, logp = self._graph.inputs, self._graph.logp
        gradient = pymc.pytensorf.gradient(logp, variables)
        function = pymc.pytensorf.compile(variables, [logp, gradient], mode="NUMBA")
        lock = threading.Lock()

        def view(address: int) -> np.ndarray:
            return np.ctypeslib.as_array((ctypes.c_double * self.size).from_address(address))

        @_C_DENSITY
        def density(point: int, gradient: int, table: int) -> float:
            try:
                with lock:
                    logp, view(gradient)[:] = function(*self.split(view(point).copy()).values())
            except Exception:  # ctypes would print it and return whatever is in memory.
                return -math.inf
            return float(logp) if np.isfinite([logp, *view(gradient)]).all() else -math.inf

        return cache.Function(ctypes.cast(density, ctypes.c_void_p).value or 0, density)

    def __call__(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        """Log density and gradient; −inf where either is not finite."""
        point = np.ascontiguousarray(point, dtype=float)
        gradient = np.empty(self.size)
        addresses = (array.ctypes.data for array in (point, gradient, self._own.table))
        return _C_DENSITY(self._own.address)(*addresses), gradient

    def main_coordinates(self) -> np.ndarray:
        """Where the first few parameters lie in the vector; a short vector gives its first."""
        parts = [part for name, part in self.slices.items() if name not in _BY_YEAR]
        firsts = [part.start for part in parts if part.stop > part.start]
        return np.array(firsts[:_MOST_MAIN], dtype=np.int64)

    def join(self, raw: Mapping[str, np.ndarray]) -> np.ndarray:
        """Draws of the variables as a (size, draws) array."""
        draws, raw = max(x.shape[-1] for x in raw.values()), self.added_start | dict(raw)
        parts = [np.broadcast_to(raw[name], (*shape, draws)) for name, shape in self.shapes.items()]
        return np.concatenate([part.reshape(-1, draws) for part in parts])

    def split(self, points: np.ndarray) -> dict[str, np.ndarray]:
        return {
            name: points[self.slices[name]].reshape((*shape, *points.shape[1:]))
            for name, shape in self.shapes.items()
        }

    def added_variables(self, points: np.ndarray, log_depletion: Any = None) -> Variables:
        """Draws of the variables that bayesfish did not name itself."""
        model = self._graph.model
        ours = getattr(model, "bayesfish_names", ())
        added = [x for x in model.unobserved_RVs if x.name not in ours]
        if not added:
            return {}
        with graph.without_c_compiler():
            function = pymc.pytensorf.compile(
                model.value_vars, model.replace_rvs_by_values(added), on_unused_input="ignore"
            )
        raw = self.split(points)
        raw |= {"log_depletion": log_depletion} if ours and "log_depletion" in raw else {}
        rows = [function(*(x[..., i] for x in raw.values())) for i in range(points.shape[1])]
        return {
            x.name: (_dims(model, x), np.stack(draws, axis=-1))
            for x, draws in zip(added, zip(*rows, strict=True), strict=True)
        }


def _dims(model: Any, variable: Any) -> tuple[str, ...]:
    numbered = (f"{variable.name}_dim_{axis}" for axis in range(variable.ndim))
    return tuple(model.named_vars_to_dims.get(variable.name) or numbered)
