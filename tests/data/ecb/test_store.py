import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from globalcomb.data import ecb
from globalcomb.data.ecb import store
from globalcomb.errors import GlobalcombWarning, InputError, SourceError
from tests.data.ecb import builders


def stored(inflation=1.0):
    return ecb.import_survey(builders.round_files(), builders.outcome_files(inflation))


def python(code):
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    return subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True, text=True)


def test_with_nothing_stored_the_error_gives_the_remedy():
    assert (ecb.has_survey(), ecb.stamp(), len(ecb.status())) == (False, "", 0)
    with pytest.raises(SourceError, match=r"data refresh.*data import.*demo=True"):
        ecb.load_survey()


def test_what_is_imported_is_loaded():
    survey, loaded = stored(), ecb.load_survey()
    assert (loaded.panel.digest, loaded.panel.provenance) == (survey.panel.digest, survey.panel.provenance)
    np.testing.assert_array_equal(
        loaded.histograms.probabilities(3, 5), survey.histograms.probabilities(3, 5)
    )
    assert ecb.status().source.tolist() == ["rounds", "growth", "inflation", "unemployment"]


def test_the_stamp_and_one_digest_follow_a_change():
    stored()
    stamp, digests = ecb.stamp(), ecb.status().digest
    stored(inflation=2.0)
    assert ecb.stamp() != stamp
    assert (ecb.status().digest != digests).tolist() == [False, False, True, False]


def test_a_failed_import_changes_nothing():
    digest = stored().panel.digest
    with pytest.raises(InputError):
        ecb.import_survey(builders.round_files() | {"2003Q1.csv": b"junk"}, builders.outcome_files(2.0))
    assert ecb.load_survey().panel.digest == digest


def test_a_kill_in_mid_write_changes_nothing_and_is_tidied_later(isolated_home):
    digest = stored().panel.digest
    killed = python(
        "import os, sys; from globalcomb.data import ecb; from tests.data.ecb import builders\n"
        "print('requests' in sys.modules, flush=True); os.fsync = lambda _: os._exit(9)\n"
        "ecb.import_survey(builders.round_files(), builders.outcome_files(2.0))"
    )
    assert (killed.returncode, killed.stdout.strip()) == (9, "False")
    assert ecb.load_survey().panel.digest == digest
    (draft,) = isolated_home.glob("*.partial")
    os.utime(draft, (0, 0))
    stored()
    assert [path.name for path in isolated_home.iterdir()] == ["survey.npz"]


def test_readers_see_whole_data_among_concurrent_writers():
    digests = {stored(level).panel.digest for level in (1.0, 2.0, 3.0)}

    def write_then_read(level):
        stored(level)
        return ecb.load_survey().panel.digest

    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(write_then_read, [1.0, 2.0, 3.0] * 4)) <= digests


@pytest.mark.parametrize(
    "damage",
    [lambda b: b"", lambda b: b"junk" * 9, lambda b: b[:-100], lambda b: b[:3000] + b"?" * 8 + b[3008:]],
    ids=["empty", "junk", "cut", "flipped"],
)
def test_a_damaged_store_is_reported_and_kept_aside(isolated_home, damage):
    stored()
    damaged = damage(store.location().read_bytes())
    store.location().write_bytes(damaged)
    for read in (ecb.load_survey, ecb.status):
        with pytest.raises(SourceError, match=r"damaged.*data refresh"):
            read()
    with pytest.warns(GlobalcombWarning, match="kept as"):
        digest = stored().panel.digest
    assert ecb.load_survey().panel.digest == digest
    assert (isolated_home / "survey.damaged.npz").read_bytes() == damaged


def test_a_newer_store_is_neither_read_nor_replaced(monkeypatch):
    with monkeypatch.context() as future:
        future.setattr(store, "VERSION", store.VERSION + 1)
        stored()
    stamp = ecb.stamp()
    for action in (ecb.load_survey, stored):
        with pytest.raises(SourceError, match="newer globalcomb"):
            action()
    assert ecb.stamp() == stamp


def test_an_unusable_home_names_the_remedy(isolated_home):
    isolated_home.write_text("a file, not a folder")
    with pytest.raises(SourceError, match="GLOBALCOMB_HOME"):
        stored()


def test_a_survey_stored_in_version_1_still_opens(isolated_home, request):
    """The file holds the invented figures of `builders`, and must never be made again."""
    isolated_home.mkdir()
    (isolated_home / "survey.npz").write_bytes(request.path.with_name("survey-v1.npz").read_bytes())
    old, sources, new = ecb.load_survey(), ecb.status(), stored()
    assert old.panel.to_frame().equals(new.panel.to_frame())
    np.testing.assert_array_equal(old.histograms.probabilities(3, 5), new.histograms.probabilities(3, 5))
    assert list(sources.digest) == list(ecb.status().digest)
