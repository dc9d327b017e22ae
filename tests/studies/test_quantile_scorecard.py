"""The scorecard of quantiles, on the quicker of the real files."""

from globalcomb.runtime.runner import Runner
from globalcomb.studies.data_folder import DataFolder
from globalcomb.studies.scorecard import quantile_headlines, score_quantiles

FILES = [
    "quantiles/covid_us",
    "quantiles/metrocast",
    "quantiles/metrocast.official",
    "backtests/tourism_yearly",
]


def test_the_combination_beats_the_median_of_quantiles(real_data, tmp_path):
    for name in FILES:
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / f"{name}.csv.gz").symlink_to(real_data / f"{name}.csv.gz")
    table = score_quantiles(DataFolder(tmp_path), Runner())
    assert list(table.row) == ["covid_us", "metrocast", "tourism_yearly"]
    assert (table.recommended < [0.88, 0.925, 0.975]).all() and table.worst_task.max() < 1.12
    assert table.coverage.between(0.75, 0.85).all()
    assert quantile_headlines(table)[0].startswith("Quantiles in quantiles/: score 0.89")
