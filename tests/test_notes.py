import pickle

from globalcomb.errors import setting, spelled
from globalcomb.notes import is_warning, kind_of, note, warning


def test_a_note_keeps_its_data_and_its_options_through_a_copy():
    original = warning("it is late.", kind="stale", remedy=f"Give {setting('lag', 2)}.")
    copy = note(pickle.loads(pickle.dumps(original)))
    assert copy == "Warning: it is late. Give lag=2."
    assert (is_warning(copy), kind_of(copy), copy.text) == (True, "stale", "it is late.")
    assert spelled(copy.remedy, lambda mention: f"--{mention.name}") == "Give --lag."


def test_words_do_not_make_a_warning():
    assert not is_warning("Warning: a forecaster's name")
    assert not is_warning(note("Warning: a forecaster's name"))
