import numpy as np
import pytest

import bayesfish as bf
from bayesfish.core.tensors import without_c_compiler
from bayesfish.effects import Underreporting

pytestmark = pytest.mark.filterwarnings("ignore::bayesfish.errors.AssessmentWarning")


@pytest.mark.parametrize("fishing", ["random-walk", "known"])
def test_a_stated_factor_is_the_same_as_a_larger_catch(fishing):
    stock = bf.example("albacore")
    raised = stock.replace(catch=stock.catch * np.where(stock.years >= 1980, 1.4, 1))
    effect = Underreporting(1980, 1989, factor=1.4)
    models = (
        bf.Model("schaefer", fishing=fishing, effects=[effect]).build(stock),
        bf.Model("schaefer", fishing=fishing).build(raised),
    )
    rng = np.random.default_rng(0)
    with without_c_compiler():
        start, logps = models[1].initial_point(), [model.compile_logp() for model in models]
    points = [{k: x + rng.normal(0, 0.05, x.shape) for k, x in start.items()} for _ in range(3)]
    assert np.ptp([logps[0](x) - logps[1](x) for x in points]) < 1e-6


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"effects": [Underreporting(1960, 1970, factor=2)]}, "runs from 1967 to 1989"),
        ({"effects": [Underreporting(y, 1980, factor=2) for y in (1970, 1975)]}, "twice for 1975"),
        ({"effects": [Underreporting(1970, 1975, factor=2)], "driver": "effort"}, "observe-effort"),
        ({"effects": ["underreporting"]}, "instances of the classes in bf.effects"),
    ],
)
def test_what_cannot_be_meant_is_refused(options, message):
    with pytest.raises(bf.InputError, match=message):
        bf.Model(**options).build(bf.example("albacore"))
