"""A PyMC model's log density and gradient, as a C function that nutpie can call."""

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
from bayesfish.sampling import cache
from bayesfish.sampling.tracing import UntraceableError, trace

_C_DENSITY = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_uint64, *[ctypes.c_void_p] * 4)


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
            self._graph, data = _graph_of(source) if is_ours else _with_data(source)
            variables, known = self._graph.inputs, source.free if is_ours else {}
            added = [x.name for x in variables if x.name not in known]
            start = self._graph.model.initial_point(random_seed=0) if added else {}
            self.added_start = {name: start[name][..., None] for name in added}
            shapes = {x: known.get(x.name, np.shape(start.get(x.name, 0))) for x in variables}
            self.shapes = {variable.name: shape for variable, shape in shapes.items()}
            ends = np.cumsum([0, *map(math.prod, shapes.values())]).tolist()
            self.slices = {name: slice(*ends[i : i + 2]) for i, name in enumerate(self.shapes)}
            self.size = ends[-1]
            try:
                self._arrays: Any = trace(self._graph.logp, shapes, data)
                self.code = cache.kernel()
            except UntraceableError as error:
                errors.warn(
                    f"The model uses {error}, which the fast kernel lacks. It is compiled instead, "
                    "which can take minutes."
                )
                self._arrays, self.code = [np.empty(0)], self._compiled_by_pytensor()
        self.table = np.array([(x.ctypes.data, len(x)) for x in self._arrays], np.int64).ravel()
        self._call = _C_DENSITY(self.code.address)

    def _compiled_by_pytensor(self) -> cache.Code:
        """The slow road, for users' terms with operations that the kernel lacks."""
        variables, logp = self._graph.inputs, self._graph.logp
        gradient = pymc.pytensorf.gradient(logp, variables)
        function = pymc.pytensorf.compile(variables, [logp, gradient], mode="NUMBA")
        lock = threading.Lock()

        def view(address: int, size: int) -> np.ndarray:
            return np.ctypeslib.as_array((ctypes.c_double * size).from_address(address))

        @_C_DENSITY
        def density(size: int, point: int, gradient: int, logp: int, table: int) -> int:
            try:
                with lock:
                    values = self.split(view(point, size).copy()).values()
                    view(logp, 1)[:], view(gradient, size)[:] = function(*values)
            except Exception:  # ctypes would print it and report success.
                return 1
            return 0 if np.isfinite([*view(logp, 1), *view(gradient, size)]).all() else 3

        return cache.Code(ctypes.cast(density, ctypes.c_void_p).value or 0, density)

    def __call__(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        """Log density and gradient; −inf where either is not finite."""
        point = np.ascontiguousarray(point, dtype=float)
        gradient, logp = np.empty(self.size), np.empty(1)
        addresses = (array.ctypes.data for array in (point, gradient, logp, self.table))
        failed = self._call(self.size, *addresses)
        return -math.inf if failed else float(logp[0]), gradient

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
