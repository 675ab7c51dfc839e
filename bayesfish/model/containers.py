"""The names that a problem's data and dimensions have in its PyMC model."""

from typing import Any

import numpy as np

from bayesfish.model.problem import Problem


def coords_of(problem: Problem) -> dict[str, Any]:
    coords = {dim: problem.coords()[dim] for dim in ("year", "index")}
    for likelihood, own in problem.by_likelihood(problem.observations):
        coords[likelihood.dim] = np.arange(len(own))
    if problem.grid is not None:
        coords |= problem.model.fishing.coords(problem.data, problem.grid)
    if "states" in problem.latent:
        coords["state"] = problem.coords()["state"]
    return coords


def container_name(key: str) -> str:
    return key.removesuffix(".value").replace(".", "_") + "_data"


def is_users_data(key: str) -> bool:
    return key in ("catch", "effort") or key.endswith((".value", ".se"))
