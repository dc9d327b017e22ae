import numpy as np
import pytest

from globalcomb.data import periods
from globalcomb.data.synthetic import synthetic_survey


def test_it_is_seeded_and_labelled():
    panel = synthetic_survey().panel
    assert panel.digest == synthetic_survey(seed=0).panel.digest != synthetic_survey(seed=1).panel.digest
    assert panel.provenance.synthetic
    assert all(name.startswith("sim-") for name in panel.forecasters)


@pytest.mark.parametrize("seed", range(3))
def test_it_has_the_real_surveys_shape(seed):
    survey = synthetic_survey(seed)
    panel = survey.panel
    assert (panel.origins[0], panel.origins[-1], len(panel.tasks)) == ("1999Q1", "2026Q2", 6)
    assert panel.targets[:, 0].tolist() == ["1999Q3", "2000Q3", "1999-12", "2000-12", "1999-11", "2000-11"]
    np.testing.assert_array_equal(np.isnan(panel.actuals), panel.known_from >= len(panel.origins))
    counted = panel.answered & (panel.target_ticks <= periods.span("2019Q4")[1])[..., None]
    regular = (counted.sum(axis=1) >= 40).all(axis=0)
    assert 28 <= regular.sum() < len(regular) / 2
    assert np.median(panel.answered.all(axis=0)[:, regular].sum(axis=1)) >= 15
    assert survey.histograms.answered.any(axis=2).all()
    assert len(survey.histograms.grid(0, -1)) > len(survey.histograms.grid(0, 0))


def test_skill_is_related_across_tasks():
    panel = synthetic_survey().panel
    regular = panel.answered.sum(axis=1).min(axis=0) >= 40
    msfe = np.nanmean((panel.forecasts[..., regular] - panel.actuals[..., None]) ** 2, axis=1)
    assert np.corrcoef(np.log(msfe))[np.triu_indices(6, 1)].mean() > 0.3
