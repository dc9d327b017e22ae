"""The real `ecbdata` and `eurostat` clients against a loopback server."""

import csv
import gzip
import hashlib

import numpy as np
import pytest

from globalcomb.data import ecb
from globalcomb.data.ecb import transport
from globalcomb.errors import InputError, SourceError
from tests.data.ecb import builders
from tests.data.ecb import publishers as at

HTML = b"<!DOCTYPE html><html><body>Sorry</body></html>"


FAULTS = {
    "server error": (lambda h, body: h.send(b"Oops", 500), "status 500"),
    "bad key": (lambda h, body: h.send(HTML, 400), "status 400"),
    "empty": (lambda h, body: h.send(b""), "empty"),
    "web page": (lambda h, body: h.send(HTML), "web page"),
    "dropped": (lambda h, body: h.send(body[:-9], length=len(body)), "cut short"),
    "truncated": (lambda h, body: h.send(body[:-30]), "cut short|format|unpack"),
    "something else": (lambda h, body: h.send(b'{"error": 1}\n'), "format|unpack"),
}
SOURCES = {
    at.ROUNDS: "survey rounds",
    at.DATAFLOW: "GDP from Eurostat",
    at.STRUCTURE: "GDP from Eurostat",
    at.GDP: "GDP from Eurostat",
    at.INFLATION: "inflation from the ECB",
    at.UNEMPLOYMENT: "unemployment from the ECB",
}


def test_refresh_stores_every_source_and_names_each_step(publishers):
    steps = []
    ecb.refresh(steps.append)
    panel, status = ecb.load_survey().panel, ecb.status().set_index("source")
    assert panel.actuals[:, 0] == pytest.approx([2, 2, 2.2, 2.2, 9.1, 9.1])
    assert [step.split()[1] for step in steps] == ["the", "GDP", "inflation", "unemployment", "the"]
    assert [step.share for step in steps] == [0, 0.25, 0.5, 0.75, 1]
    assert status.loc["inflation", "key"] == "HICP.M.U2.N.000000.4D0.ANR"
    assert status.loc["inflation", "digest"] == hashlib.sha256(publishers.replies[at.INFLATION]).hexdigest()
    assert status.loc["rounds", ["first", "last", "periods"]].tolist() == ["2001Q1", "2002Q4", 8]
    assert publishers.asked == list(SOURCES)


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("path", SOURCES)
def test_a_faulty_reply_names_its_source_and_changes_nothing(publishers, capsys, path, fault):
    ecb.import_survey(builders.round_files(), builders.outcome_files())
    before, body, (misbehave, cause) = ecb.stamp(), publishers.replies[path], FAULTS[fault]
    publishers.replies[path] = lambda handler: misbehave(handler, body)
    with pytest.raises(SourceError, match=f"{SOURCES[path]}.*({cause})"):
        ecb.refresh()
    assert ecb.stamp() == before
    assert publishers.asked.count(path) <= 7
    assert capsys.readouterr().out == ""


def test_the_archive_is_found_under_its_older_name(publishers):
    publishers.replies[at.OLD_ROUNDS] = publishers.replies.pop(at.ROUNDS)
    ecb.refresh()
    assert ecb.status().key[0] == "SPF_individual_forecasts.zip"


def test_a_server_that_is_down_is_reported_without_the_mirrors_password(publishers, monkeypatch):
    monkeypatch.setenv("GLOBALCOMB_ROUNDS_URL", f"http://me:secret@127.0.0.1:{publishers.server_port}/a.zip")
    publishers.stop()
    with pytest.raises(SourceError, match="cannot be reached") as caught:
        ecb.refresh()
    assert "secret" not in str(caught.value)
    assert not ecb.has_survey()


def test_offline_asks_nobody(publishers, monkeypatch):
    monkeypatch.setenv("GLOBALCOMB_OFFLINE", "1")
    with pytest.raises(SourceError, match="GLOBALCOMB_OFFLINE"):
        ecb.refresh()
    assert publishers.asked == []


def test_a_queued_table_is_waited_for_but_not_for_ever(publishers):
    replies = publishers.replies
    replies[at.PREPARED], replies[at.GDP] = replies[at.GDP], at.queued("SUBMITTED")
    replies[at.POLL] = at.queued("PROCESSING")
    with pytest.raises(SourceError, match="still preparing"):
        ecb.refresh()
    replies[at.POLL] = at.queued("AVAILABLE")
    assert ecb.refresh().panel.actuals[0, 0] == pytest.approx(2)


@pytest.mark.parametrize(
    ("path", "reply"),
    [
        (at.ROUNDS, builders.archive(builders.round_files([2002]))),
        (at.INFLATION, at.ecb_csv("HICP", builders.monthly(1.0)[-10:])),
        (at.INFLATION, at.ecb_csv("HICP", builders.monthly(1.0)[:-1])),
    ],
    ids=["few rounds", "few months", "ends earlier"],
)
def test_less_data_than_is_stored_needs_force(publishers, path, reply):
    ecb.refresh()
    before = ecb.stamp()
    publishers.replies[path] = reply
    with pytest.raises(SourceError, match="less than is stored"):
        ecb.refresh()
    assert ecb.stamp() == before
    ecb.refresh(force=True)
    assert ecb.stamp() != before


@pytest.mark.parametrize(
    ("path", "reply", "cause"),
    [
        (at.INFLATION, at.ecb_csv("HICP", []), "no figures"),
        (at.INFLATION, b"x" * 2**17, "larger than"),
        (at.GDP, gzip.compress(b"0" * 2**20), "far more"),
    ],
    ids=["header alone", "endless", "gzip bomb"],
)
def test_replies_of_the_wrong_size_are_refused(publishers, monkeypatch, path, reply, cause):
    monkeypatch.setattr(transport, "MAX_BYTES", 2**16)
    publishers.replies[path] = reply
    with pytest.raises(SourceError, match=cause):
        ecb.refresh()


def test_the_series_key_can_follow_the_euro_area(publishers, monkeypatch):
    monkeypatch.setenv("GLOBALCOMB_GROWTH_KEY", "namq_10_gdp.Q.CLV15_MEUR.SCA.B1GQ.EA22")
    publishers.replies[at.GDP.replace("EA21", "EA22")] = publishers.replies.pop(at.GDP)
    ecb.refresh()
    assert ecb.status().key[1].endswith("EA22")


@pytest.mark.parametrize("name", ["GLOBALCOMB_TIMEOUT", "GLOBALCOMB_ECB_URL"])
def test_a_bad_setting_is_named(publishers, monkeypatch, name):
    monkeypatch.setenv(name, "soon")
    with pytest.raises(InputError, match=name):
        ecb.refresh()
    assert publishers.asked == []


def test_recorded_replies_give_the_published_outcomes(publishers, real_data):
    root = real_data / "ecb"
    rounds = {path.name: path.read_bytes() for path in (root / "rounds").glob("2019*.csv")}
    with next((root / "replies").glob("eurostat_namq*.csv")).open() as file:
        levels = [(row["TIME_PERIOD"], row["OBS_VALUE"]) for row in csv.DictReader(file)]
    # The recorded dataflow is of another table, so it is renamed.
    structure = next((root / "replies").glob("*.xml")).read_bytes()
    structure = structure.replace(b"GOV_10Q_GGNFA", b"NAMQ_10_GDP")
    publishers.replies |= {
        at.ROUNDS: builders.archive(rounds),
        at.INFLATION: next((root / "replies").glob("ecb_HICP*")).read_bytes(),
        at.DATAFLOW: structure,
        at.GDP: at.eurostat_tsv(levels),
    }
    downloaded, local = ecb.refresh().panel, ecb.read_survey(rounds, root / "actuals-2026").panel
    np.testing.assert_array_equal(downloaded.forecasts, local.forecasts)
    np.testing.assert_allclose(downloaded.actuals[:4], local.actuals[:4], atol=1e-6, equal_nan=False)
