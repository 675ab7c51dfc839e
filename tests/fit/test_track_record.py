import numpy as np
from scipy import stats

import bayesfish as bf
from bayesfish.fit import track_record
from bayesfish.model.binding import bind
from bayesfish.report import sentences

ALBACORE = bf.example("albacore")


def test_the_record_adds_its_error_to_the_posteriors():
    posterior = stats.lognorm(0.3, scale=2).ppf((np.arange(10_000) + 0.5) / 10_000)
    draws = {"MSY": posterior, "B_over_B_MSY": posterior, "F_over_F_MSY": np.zeros(10)}
    table = track_record.table(draws, {"extra_sd": dict.fromkeys(draws, 0.4), "surest": {}})
    wider = stats.lognorm(0.5, scale=2)
    expected = [*wider.ppf([0.05, 0.5, 0.95]), wider.sf(1)]
    np.testing.assert_allclose(table.loc["B_over_B_MSY"], expected, rtol=1e-3)
    assert (table.loc["F_over_F_MSY"] == 0).all()
    figures = {"extra_sd": dict.fromkeys(draws, 0.4), "surest": {"B_over_B_MSY": 0.8}}
    assert track_record.table(draws, figures).loc["B_over_B_MSY", "p_above_1"] == 0.8


def test_other_models_and_short_indices_say_that_they_have_none(fitted):
    short = ALBACORE.replace(indices=[bf.Index("cpue", [1970, 1980], [50.0, 30])])
    others = [bf.Model("fox"), bf.Model(process=None), bf.Model(observation="lognormal")]
    for model, stock in [*((model, ALBACORE) for model in others), (bf.Model(), short)]:
        assert track_record.figures_for(bind(model, stock)) is None
    fit = fitted("deterministic")
    assert fit.track_record is None
    assert "no track record" in repr(fit)
    assert "no track record" in sentences.basis(fit)[0]
