"""Retired keys, truncated series and second sources. The rounds are 2001Q1 to 2002Q4."""

import csv
from dataclasses import replace

import numpy as np
import pytest

import globalcomb as gc
from globalcomb.data import ecb
from globalcomb.data.ecb import store
from globalcomb.errors import SourceError
from tests.data.ecb import builders
from tests.data.ecb import publishers as at

SERIES = {
    "growth": (at.GDP, at.SECOND_GDP, builders.gdp_levels()),
    "inflation": (at.INFLATION, at.SECOND_INFLATION, builders.monthly(1.0)),
    "unemployment": (at.UNEMPLOYMENT, at.SECOND_UNEMPLOYMENT, builders.monthly(8.0)),
}


def without(pairs, *years):
    return [(period, value) for period, value in pairs if int(period[:4]) not in years]


def key_of(path):
    return ".".join(path.split("/")[-2:])


def used(variable):
    return ecb.status().set_index("source").key[variable]


def notes():
    return " ".join(ecb.load_survey().panel.provenance.notes)


@pytest.mark.parametrize("variable", SERIES)
@pytest.mark.parametrize(
    ("lost", "reason"),
    [((2002, 2003), "ends too early"), ((1999, 2000, 2001, 2002), "starts too late"), (None, "status 404")],
)
def test_the_second_source_steps_in_and_is_recorded(publishers, variable, lost, reason):
    first, second, pairs = SERIES[variable]
    if lost:  # growth needs a year of levels before its first figure
        publishers.publish(
            first, without(pairs, *(lost[:-1] if variable == "growth" and 1999 in lost else lost))
        )
    else:
        del publishers.replies[first]
    publishers.publish(second, pairs)
    panel = ecb.refresh().panel
    assert panel.actuals[:, 0] == pytest.approx([2, 2, 2.2, 2.2, 9.1, 9.1])
    assert used(variable) == key_of(second)
    (note,) = (note for note in ecb.load_survey().panel.provenance.notes if key_of(second) in note)
    assert key_of(first) in note and reason in note
    assert ecb.data_warnings(panel) == []


@pytest.mark.parametrize(("last", "stale"), [("2002-09", False), ("2002-08", True)])
def test_a_series_must_reach_what_the_last_round_knew(publishers, last, stale):
    publishers.publish(at.INFLATION, [pair for pair in builders.monthly(1.0) if pair[0] <= last])
    assert bool(ecb.data_warnings(ecb.refresh().panel)) is stale
    assert (at.SECOND_INFLATION in publishers.asked) is stale


def test_a_hole_in_a_series_is_noticed(publishers):
    publishers.replies[at.ROUNDS] = builders.archive(builders.round_files((2000, 2001, 2002)))
    publishers.publish(at.INFLATION, [pair for pair in builders.monthly(1.0) if pair[0] != "2001-12"])
    (warning,) = ecb.data_warnings(ecb.refresh().panel)
    assert "has gaps for the rounds, and lacks the outcome for 2001-12" in warning


@pytest.mark.parametrize("better", [at.INFLATION, at.SECOND_INFLATION])
def test_if_all_are_stale_the_best_is_kept_with_a_warning(publishers, better):
    for path in (at.INFLATION, at.SECOND_INFLATION):
        publishers.publish(path, builders.monthly(1.0)[: 30 if path == better else 24])
    ecb.refresh()
    assert used("inflation") == key_of(better)
    (warning,) = ecb.data_warnings(gc.survey_panel())
    assert "inflation outcomes ends too early for the rounds, and lacks the outcome for 2002-09" in warning


def test_a_new_member_of_the_euro_area_is_followed(publishers):
    first, second, pairs = SERIES["growth"]
    for retired in (first, second):
        publishers.publish(retired, without(pairs, 2002, 2003))
    publishers.publish(first.replace("EA21", "EA22"), pairs)
    assert ecb.data_warnings(ecb.refresh().panel) == []
    assert used("growth").endswith(".EA22")


def test_a_source_that_has_shrunk_gives_way_to_the_second(publishers):
    ecb.refresh()
    publishers.publish(at.INFLATION, builders.monthly(1.0)[:-3])
    publishers.publish(at.SECOND_INFLATION, builders.monthly(1.0))
    ecb.refresh()
    assert used("inflation") == key_of(at.SECOND_INFLATION) and "less than is stored" in notes()


def test_a_server_that_asked_for_peace_goes_last(publishers):
    publishers.replies[at.INFLATION] = lambda handler: handler.send(b"", 429, headers={"Retry-After": "900"})
    for _, second, pairs in SERIES.values():
        publishers.publish(second, pairs)
    ecb.refresh()
    assert at.UNEMPLOYMENT not in publishers.asked and used("unemployment").startswith("une_rt_m")


def test_the_error_names_both_sources(publishers):
    del publishers.replies[at.INFLATION]
    with pytest.raises(SourceError, match=r"HICP\.M.*status 404; nor inflation from Eurostat.*prc_hicp_minr"):
        ecb.refresh()


def test_a_users_key_may_be_the_other_publishers(publishers, monkeypatch):
    monkeypatch.setenv("GLOBALCOMB_UNEMPLOYMENT_KEY", "une_rt_m.M.SA.TOTAL.PC_ACT.T.EA25")
    publishers.publish(at.SECOND_UNEMPLOYMENT.replace("EA21", "EA25"), builders.monthly(5.0))
    assert ecb.refresh().panel.actuals[4, 0] == 6.1


def test_a_stale_survey_stored_by_an_earlier_release_warns_too():
    stale = {"inflation.csv": builders.series_text(builders.monthly(1.0, [2000, 2001])).encode()}
    survey = ecb.import_survey(builders.round_files(), builders.outcome_files() | stale)
    silent = replace(survey.panel, provenance=replace(survey.panel.provenance, notes=()))
    store.save(replace(survey, panel=silent), store.replaceable_sources())
    assert len(ecb.data_warnings(survey.panel)) == 1
    assert ecb.data_warnings(ecb.load_survey().panel) == ecb.data_warnings(survey.panel)


def test_on_the_real_survey_the_retired_key_of_inflation_is_passed_over(publishers, real_data, monkeypatch):
    root, real = real_data / "ecb", {}
    publishers.replies[at.ROUNDS] = builders.archive({p.name: p.read_bytes() for p in root.glob("rounds/*")})
    for variable, (first, _, _) in SERIES.items():
        with (root / "actuals-2026" / f"{variable}.csv").open() as file:
            real[variable] = list(csv.reader(file))[1:]
        publishers.publish(first, real[variable])
    monkeypatch.setenv("GLOBALCOMB_INFLATION_KEY", "ICP.M.U2.N.000000.4.ANR")
    publishers.publish("/portal/service/data/ICP/M.U2.N.000000.4.ANR", without(real["inflation"], 2026))
    publishers.publish(at.SECOND_INFLATION, real["inflation"])
    panel = ecb.refresh().panel
    # Unemployment starts in 2000-01, after the first target, and that is no fault.
    assert ecb.data_warnings(panel) == [] and at.SECOND_UNEMPLOYMENT not in publishers.asked
    assert "lacks the outcome for 2026-03" in notes()
    np.testing.assert_array_equal(panel.actuals[2, panel.origins.index("2025Q4")], 3.8)
