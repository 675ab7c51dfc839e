"""A PyMC model's log density as a graph in the sampler's coordinates."""

from typing import Any, NamedTuple

import pytensor
import pytensor.tensor as pt
from pytensor.graph.replace import graph_replace
from pytensor.graph.traversal import graph_inputs

from bayesfish.errors import InputError
from bayesfish.model.containers import container_name
from bayesfish.sampling import graph_store
from bayesfish.sampling.coordinates.rewrite import Coordinates


class Graph(NamedTuple):
    logp: Any
    inputs: list[Any]
    leaves: list[Any]
    """Its data."""
    model: Any = None
    """Absent from a graph that is reused, which holds nothing but bayesfish's own variables."""


_reused: dict[str, Graph] = {}


def graph_of(coordinates: Coordinates) -> Graph:
    """Users' code can change between fits, so a graph that holds any is never reused."""
    problem = coordinates.problem

    def built(*, reusable: bool) -> Graph:
        from bayesfish.model.build import build  # It imports PyMC.

        # Noting where each variable was made is slow, and helps only with a user's own code.
        with pytensor.config.change_flags(**{"traceback__limit": 0} if reusable else {}):
            return rewritten(build(problem, reusable=reusable), coordinates)

    if problem.model.has_own_code():
        return built(reusable=False)
    key = repr((problem.structure(), bool(coordinates.minimum), type(coordinates).__name__))
    if key not in _reused:
        _reused[key] = Graph(*graph_store.kept(key, lambda: built(reusable=True)[:-1]))
    return _reused[key]


def rewritten(model: Any, coordinates: Coordinates | None) -> Graph:
    if model.discrete_value_vars:
        raise InputError("added variables must be continuous, for the sampler needs gradients.")
    if coordinates is None:
        logp, inputs = model.logp(), model.value_vars
    else:
        ours = {name: model[name] for name in coordinates.shapes}
        u = {k: pt.tensor(k, shape=(None,) * len(shape)) for k, shape in coordinates.shapes.items()}
        data = {
            key: pt.tensor(container_name(key), dtype=x.dtype.name, shape=(None,) * x.ndim)
            for key, x in coordinates.data.items()
        }
        values, log_jacobian = coordinates.values(u, data)
        # The coordinates take the place of PyMC's own transforms.
        transforms = dict(model.rvs_to_transforms)
        model.rvs_to_transforms.update(dict.fromkeys(ours.values()))
        replacements = {
            (x := model.rvs_to_values[rv]): x.type.filter_variable(values[name])
            for name, rv in ours.items()
        }
        logp = graph_replace(model.logp(), replacements) + log_jacobian
        model.rvs_to_transforms.update(transforms)
        inputs = [*u.values(), *(x for x in model.value_vars if x not in replacements)]
    leaves = [x for x in graph_inputs([logp]) if x not in inputs and not hasattr(x, "data")]
    return Graph(logp, inputs, leaves, model)
