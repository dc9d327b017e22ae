"""A failed download keeps what arrived, and the stored survey still changes all at once."""

import os

import pytest

from globalcomb.data import ecb
from globalcomb.errors import SourceError
from tests.data.ecb import builders
from tests.data.ecb import publishers as at


@pytest.fixture
def interrupted(publishers, isolated_home):
    """The folder that a download leaves behind when its last source fails. The server has recovered."""
    body = publishers.replies.pop(at.UNEMPLOYMENT)
    with pytest.raises(SourceError, match="only what is missing"):
        ecb.refresh()
    assert not ecb.has_survey()
    publishers.replies[at.UNEMPLOYMENT] = body
    publishers.asked.clear()
    return isolated_home / "survey.unfinished"


def test_the_next_attempt_fetches_only_the_rest_and_stores_the_same(publishers, interrupted):
    resumed, sources = ecb.refresh(), ecb.status().drop(columns="retrieved")
    assert publishers.asked == [at.UNEMPLOYMENT]
    assert not interrupted.exists()
    whole = ecb.refresh()
    assert at.ROUNDS in publishers.asked
    assert (resumed.digest, resumed.panel.provenance) == (whole.digest, whole.panel.provenance)
    assert sources.equals(ecb.status().drop(columns="retrieved"))


@pytest.mark.parametrize(
    "spoil",
    [
        lambda file: os.utime(file, (0, 0)),
        lambda file: file.write_bytes(file.read_bytes()[:-20]),
        lambda file: file.write_bytes(file.read_bytes().replace(b'"content": "', b'"content": "AAAA')),
        lambda file: file.write_text("[]"),
    ],
    ids=["old", "cut", "altered", "other"],
)
def test_what_is_old_or_damaged_is_fetched_again(publishers, interrupted, spoil):
    spoil(interrupted / "inflation.json")
    ecb.refresh()
    assert publishers.asked == [at.INFLATION, at.UNEMPLOYMENT]


def test_another_key_is_fetched_afresh(publishers, interrupted, monkeypatch):
    monkeypatch.setenv("GLOBALCOMB_INFLATION_KEY", "HICP.OTHER")
    publishers.publish("/portal/service/data/HICP/OTHER", builders.monthly(3.0))
    assert ecb.refresh().panel.actuals[2, 0] == 4.2


def test_what_was_kept_does_not_replace_fuller_data_imported_since(publishers, interrupted):
    ecb.import_survey(builders.round_files((2001, 2002, 2003)), builders.outcome_files())
    with pytest.raises(SourceError, match="less than is stored"):
        ecb.refresh()


def test_a_stale_series_is_not_kept(publishers):
    fresh, body = publishers.replies[at.INFLATION], publishers.replies.pop(at.UNEMPLOYMENT)
    publishers.publish(at.INFLATION, builders.monthly(1.0, [2000, 2001]))
    with pytest.raises(SourceError):
        ecb.refresh()
    publishers.replies |= {at.INFLATION: fresh, at.UNEMPLOYMENT: body}
    assert ecb.data_warnings(ecb.refresh().panel) == []


def test_a_mirrors_password_is_not_written_down(publishers, isolated_home, monkeypatch):
    monkeypatch.setenv("GLOBALCOMB_ROUNDS_URL", f"http://me:secret@127.0.0.1:{publishers.server_port}/files")
    del publishers.replies[at.GDP]
    with pytest.raises(SourceError):
        ecb.refresh()
    assert b"secret" not in (isolated_home / "survey.unfinished" / "rounds.json").read_bytes()
