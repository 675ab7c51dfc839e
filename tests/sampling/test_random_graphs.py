"""Random graphs of mixed types and shapes, on the tape and by PyTensor."""

import numpy as np
import pytensor
import pytensor.tensor as pt
import pytest

from bayesfish.core.tensors import without_c_compiler
from bayesfish.sampling.engine.target import Target

from .targets import AS_WRITTEN

SHAPE = (2, 3)
TYPES = ("bool", "int8", "int64", "float32", "float64")


def double(a):
    return a.astype("float64")


def number(a):
    """Wide enough for any arithmetic here."""
    return a if a.dtype.startswith("float") else a.astype("int64")


def whole(a):
    return a if a.dtype == "bool" else a > 0.2


def of_like_type(a, b):
    return b.astype(a.dtype) if a.dtype.startswith("float") else whole(b)


# Each takes two arrays of SHAPE and a number, and gives something that broadcasts to SHAPE.
FORMS = [
    lambda a, b, k: whole(a) + whole(b),
    lambda a, b, k: whole(a) * b,
    lambda a, b, k: (whole(a) | ~whole(b)) ^ (a < b + k),
    lambda a, b, k: pt.eq((3 * number(whole(a)) + 1) * (number(whole(b)) - 2), -4),
    lambda a, b, k: number(a) + b,
    lambda a, b, k: k * a - b,
    lambda a, b, k: (a + k) * (k - b) / 4,
    lambda a, b, k: (k * a + 1) / (3 + double(b) ** 2),
    lambda a, b, k: (double(a) + 3e6) / 1e6,
    lambda a, b, k: pt.maximum(k, a) + pt.minimum(a, k * b),
    lambda a, b, k: pt.switch(a > k, a, b),
    lambda a, b, k: pt.clip(double(a), -abs(k), 0.1 + abs(double(b))),
    lambda a, b, k: pt.log(pt.exp(k * pt.sin(double(a))) * (2 + pt.cos(double(b)))),
    lambda a, b, k: pt.log(pt.sigmoid(double(a)) / pt.exp(pt.tanh(double(b))) + pt.sigmoid(k * a)),
    lambda a, b, k: k * pt.sigmoid(double(a)) + (1 - pt.sigmoid(double(a))) * 3,
    lambda a, b, k: pt.log1p(-pt.sigmoid(pt.sin(double(a)))) * (1 - pt.exp(-abs(double(b)))),
    lambda a, b, k: k / (2 + pt.exp(pt.cos(double(a)))) + pt.sqrt(pt.exp(pt.erf(double(b)))),
    lambda a, b, k: pt.log(1 + pt.erf(pt.sin(double(a)))) + pt.gammaln(pt.softplus(k * b) + 1),
    lambda a, b, k: (1.5 + pt.sin(double(a))) ** pt.tanh(double(b)),
    lambda a, b, k: pt.floor(a * k) + pt.sign(b - k),
    lambda a, b, k: number(a).astype("float32"),
    lambda a, b, k: a.astype("bool"),
    lambda a, b, k: a[::-1, [2, 0, 0]],
    lambda a, b, k: a.T.reshape(SHAPE),
    lambda a, b, k: pt.concatenate([a[:, :1], b[:, 1:]], axis=1),
    lambda a, b, k: pt.stack([a[0, 1], b[1, 2], a[1, 0]]),
    lambda a, b, k: pt.set_subtensor(a[0], of_like_type(a, b)[1]),
    lambda a, b, k: pt.set_subtensor(number(a)[[0, 1], [2, 1]], 1),
    lambda a, b, k: pt.inc_subtensor(double(a)[:, [0, 0, 2]], b[0]),
    lambda a, b, k: pt.inc_subtensor(double(a)[1:], b[0, 0]),
    lambda a, b, k: a.sum(axis=0),
    lambda a, b, k: double(a).mean(axis=-1, keepdims=True),
    lambda a, b, k: pt.tanh(double(a)).prod(axis=0),
    lambda a, b, k: (a + k * np.arange(6).reshape(SHAPE)).max(axis=0),
    lambda a, b, k: whole(a).any(axis=0) & whole(b).all(axis=1, keepdims=True),
    lambda a, b, k: pt.cumsum(number(a), axis=1),
    lambda a, b, k: pt.logsumexp(pt.sin(double(a)), axis=0),
    lambda a, b, k: double(a) @ b.T @ np.full(SHAPE, 0.1),
]


def random_graph(rng):
    x = pt.tensor("x", shape=SHAPE)
    arrays = [(3 * rng.normal(size=SHAPE)).astype(dtype) for dtype in rng.choice(TYPES, 2)]
    shared = pytensor.shared(arrays[0], shape=SHAPE)
    terms, fixed = [x, x[::-1] - 0.3], [shared, pt.constant(arrays[1])]
    for form in rng.choice(FORMS, 8):
        a, b = terms[rng.integers(len(terms))], (terms + fixed)[rng.integers(len(terms) + 2)]
        a, b = (a, b) if rng.random() < 0.8 else (b, a)
        terms.append(pt.broadcast_to(form(a, b, np.float64(rng.normal())), SHAPE))
    return x, sum((rng.normal(size=SHAPE) * term).sum() for term in terms), {shared: arrays[0]}


@pytest.mark.parametrize("seed", range(40))
def test_the_tape_agrees_with_pytensor(seed, monkeypatch):
    if seed % 2:
        monkeypatch.setattr("bayesfish.sampling.engine.lowering._SHORTEST_SKIP", 1)
    rng = np.random.default_rng(seed)
    with without_c_compiler():
        x, output, data = random_graph(rng)
        function = pytensor.function([x], [output, pytensor.grad(output, x)], mode=AS_WRITTEN)
    target = Target(output, {x: SHAPE}, data)
    assert not target.notes
    for point in rng.normal(size=(3, *SHAPE)):
        (value, gradient), (expected, slopes) = target(point.ravel()), function(point)
        # Where values are in single precision, PyTensor rounds the slopes too.
        np.testing.assert_allclose(value, expected, rtol=1e-6, atol=1e-6)
        np.testing.assert_allclose(gradient, slopes.ravel(), rtol=1e-5, atol=1e-5)
