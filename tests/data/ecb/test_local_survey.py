import zipfile

import numpy as np
import pytest

from globalcomb.data import periods
from globalcomb.data.ecb import read_survey, survey_files
from globalcomb.errors import InputError
from tests.data.ecb import builders
from tests.data.ecb.publishers import ecb_csv

ROUNDS, OUTCOMES = builders.round_files(), builders.outcome_files()
TEXT = builders.round_text()


def with_round(text, encoding="utf-8"):
    return read_survey(ROUNDS | {"2001Q1.csv": text.encode(encoding)}, OUTCOMES)


def with_outcome(name, text):
    return read_survey(ROUNDS, OUTCOMES | {name: text.encode()}).panel


def assert_same(survey):
    reference = read_survey(ROUNDS, OUTCOMES)
    assert survey.panel.digest == reference.panel.digest
    np.testing.assert_array_equal(survey.histograms.rows, reference.histograms.rows)


def test_the_rolling_targets_become_six_tasks():
    panel = read_survey(ROUNDS, OUTCOMES).panel
    assert panel.task_names[:3] == ("growth-1y", "growth-2y", "inflation-1y")
    assert panel.forecasters == ("2", "7", "10")
    assert panel.targets[:, 0].tolist() == ["2001Q3", "2002Q3", "2001-12", "2002-12", "2001-11", "2002-11"]
    assert panel.forecasts[:, 0, 0].tolist() == [2.5, 3.5, 1.5, 2.5, 8.5, 9.5]
    np.testing.assert_array_equal(panel.forecasts[0, 0], [2.5, -0.2, np.nan])
    assert panel.actuals[:, 0].tolist() == [3.125, 3.125, 2.2, 2.2, 9.1, 9.1]
    assert np.isnan(panel.actuals[1, -1])
    assert (panel.known_from - np.arange(8)).tolist() == [[4] * 8, [8] * 8] * 3
    assert "Eurostat" in panel.provenance.credit


def test_histograms_are_rescaled_and_blank_bins_are_zero():
    histograms = read_survey(ROUNDS, OUTCOMES).histograms
    assert histograms.grid(2, 3).tolist() == [-0.5, 0.0, 0.5, 2.0]
    stated = [[0, 0.1, 0.2, 0.6, 0.1], [np.nan] * 5, [0, 0, 0.5, 0.5, 0]]
    np.testing.assert_allclose(histograms.probabilities(2, 3), stated)


def test_an_absent_round_is_noted_and_outcomes_still_wait_a_year():
    panel = read_survey({k: v for k, v in ROUNDS.items() if k != "2001Q3.csv"}, OUTCOMES).panel
    assert panel.origins[panel.known_from[0, 0]] == "2002Q1"
    assert "2001Q3" in panel.provenance.notes[-1]


def test_folders_and_archives_read_alike(tmp_path):
    nested = {f"spf/{name}": content for name, content in ROUNDS.items()}
    zipped = builders.archive(nested | {"__MACOSX/spf/._2001Q1.csv": b"\0", "readme.txt": b"hello"})
    (tmp_path / "spf.zip").write_bytes(zipped)
    inner = builders.folder(tmp_path / "outer" / "spf", ROUNDS | OUTCOMES)
    for rounds in (zipped, tmp_path / "spf.zip", inner, str(inner.parent)):
        assert_same(read_survey(rounds, inner))


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (TEXT, "utf-8-sig"),
        (TEXT, "utf-16"),
        (TEXT.replace("\r\n", "\r"), "utf-8"),
        (TEXT.replace(",", ";").replace(".", ","), "cp1252"),
        (TEXT.replace(",", "\t"), "utf-8"),
        (TEXT.replace(",", " , ").lower(), "utf-8"),
        ("Téléchargé hier\r\n\r\n" + TEXT, "cp1252"),
    ],
    ids=["bom", "utf-16", "cr", "semicolons", "tabs", "spaces", "title"],
)
def test_a_round_saved_another_way_reads_the_same(text, encoding):
    assert_same(with_round(text, encoding))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no block of growth"),
        ("<html><body>Sorry</body></html>", "web page"),
        (TEXT[: TEXT.index("EXPECTED UN")], "no block of unemployment"),
        (TEXT[: TEXT.index("2002Nov,7")], "cut short"),
        (TEXT.replace("2001Dec,2,1.5", "2001Dec,2,high"), "line 4: 'high' is not a number"),
        (TEXT.replace("2001Dec,2,1.5", "2001Dec,2,inf"), "line 4: 'inf' is not a number"),
        (TEXT.replace("2001Dec,2,1.5", "2001Dec,2,1,5"), "line 4: more cells"),
        (TEXT.replace("2001Dec,7", "2001Dec,2"), "forecaster 2 answers the same question twice"),
        (TEXT.replace("2001Dec,7", "2001Dec,"), "not a forecaster's number"),
        (TEXT.replace("2001Dec,7", "Dec-01,7"), "'Dec-01' is not a target"),
        (TEXT.replace("F0_0T0_4", "F0_2T0_4"), "leave a gap"),
        (TEXT.replace("POINT", "VALUE"), "no column POINT"),
        (builders.round_text(2002, 1), "named after its round"),
        (builders.round_text(2001, 2), "named after its round"),
        (TEXT + TEXT, "a second block"),
    ],
    ids=lambda value: value[:25],
)
def test_a_broken_round_is_named_with_its_fault(text, message):
    with pytest.raises(InputError, match=f"2001Q1.csv.*{message}"):
        with_round(text)


def test_the_publishers_own_downloads_serve_as_outcomes():
    downloads = {
        "namq_10_gdp_linear.csv": ecb_csv("GDP", builders.gdp_levels()),
        "HICP.M.U2.csv": ecb_csv("HICP", builders.monthly(1.0)),
        "une_rt_m.csv": ecb_csv("UNE", builders.monthly(8.0)),
    }
    assert read_survey(ROUNDS, downloads).panel.actuals[:, 0] == pytest.approx([2, 2, 2.2, 2.2, 9.1, 9.1])


@pytest.mark.parametrize("period", ["2001-12", "2001M12", "2001Dec", "Dec 2001", "2001-12-31", "2001/12"])
def test_a_month_may_be_spelt_in_many_ways(period):
    assert with_outcome("inflation.csv", f"Value;Period\n\N{MINUS SIGN}0,4;{period}\n").actuals[2, 0] == -0.4


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("inflation.csv", "2001-12,2\n", "no header"),
        ("inflation.csv", "period,value\n", "no figures"),
        ("inflation.csv", "period,value\n2001-12,2,5\n", "line 2: 3 cells"),
        ("inflation.csv", "period,value\n2001-Q4,2\n", "Write a month"),
        ("inflation.csv", "period,value\n01/12/2001,2\n", "Write a month"),
        ("inflation.csv", "period,value\n2001-12,2\n2001-12,3\n", "line 3: a second value"),
        ("inflation.csv", "period,value\n2001-12,104.2\n", "an index"),
        ("growth.csv", "period,value\n2001-07,1\n2001-08,2\n", "one quarterly series"),
    ],
)
def test_broken_outcomes_are_named_with_their_fault(name, text, message):
    with pytest.raises(InputError, match=f"{name}.*{message}"):
        with_outcome(name, text)


@pytest.mark.parametrize(
    ("rounds", "actuals", "message"),
    [
        ("no/such/folder", OUTCOMES, "Cannot read the survey rounds"),
        (OUTCOMES, OUTCOMES, "no survey rounds"),
        (ROUNDS, {"growth.csv": OUTCOMES["growth.csv"]}, "no inflation.csv"),
        (ROUNDS | {"2001Q1 (1).csv": b"other"}, OUTCOMES, "both round 2001Q1"),
        (builders.archive(ROUNDS)[:-40], OUTCOMES, "Cannot unpack"),
        (builders.archive(ROUNDS, zipfile.ZIP_BZIP2), OUTCOMES, "unusual way"),
    ],
    ids=["path", "no rounds", "no outcome", "twins", "cut", "bzip2"],
)
def test_the_wrong_files_are_refused(rounds, actuals, message):
    with pytest.raises(InputError, match=message):
        read_survey(rounds, actuals)


def test_a_zip_bomb_is_refused_whether_or_not_it_admits_its_size():
    size = survey_files.MAX_FILE_BYTES + 1
    bomb = builders.archive({"2001Q1.csv": bytes(size)})
    with pytest.raises(InputError, match="far larger"):
        read_survey(bomb, OUTCOMES)
    with pytest.raises(InputError, match="Cannot unpack"):
        read_survey(bomb.replace(size.to_bytes(4, "little"), (100).to_bytes(4, "little")), OUTCOMES)


def test_the_real_survey_has_its_known_size_and_the_papers_34(real_data):
    survey = read_survey(real_data / "ecb/rounds", real_data / "ecb/actuals-2022")
    panel, histograms = survey.panel, survey.histograms
    assert (panel.origins[0], panel.origins[-1], panel.answered.sum()) == ("1999Q1", "2026Q2", 29152)
    counted = panel.answered & (panel.target_ticks <= periods.span("2019Q4")[1])[..., None]
    kept = np.array(panel.forecasters)[(counted.sum(axis=1) >= 40).all(axis=0)]
    assert " ".join(kept) == (
        "1 2 4 5 7 14 15 16 20 22 23 24 26 29 31 33 36 37 38 39 41 42 52 54 56 59 85 88 89 90 91 94 95 98"
    )
    assert panel.targets[4, panel.origins.index("2000Q1")] == "2000-12"
    assert histograms.answered.any(axis=2).all()
    np.testing.assert_allclose(histograms.rows.sum(axis=1), 1)
    assert histograms.grid(2, -1)[:3].tolist() == [-0.7, -0.2, 0.3]
