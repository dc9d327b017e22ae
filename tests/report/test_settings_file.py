import json
import math
from dataclasses import replace
from pathlib import Path

import pytest

import globalcomb as gc
from globalcomb.data.files.read_options import ReadOptions
from globalcomb.report import settings_file
from tests.panels import make_panel

HEADER = {"format": "globalcomb-settings", "version": 1}
SETTINGS = gc.Settings(
    lam=None, gamma=math.inf, gammas=(0.5, math.inf), skip_training=("3:4",), discount=0.9, tuning="loo"
)
READING = ReadOptions(columns={"actual": "Umsätze"}, lag=2)


def test_settings_survive_strict_json():
    panel = make_panel()
    text = settings_file.dump(SETTINGS, panel, READING)
    assert "Infinity" not in text
    for content in (text, text.encode("utf-8-sig"), text.encode("utf-16")):
        saved = settings_file.load(content)
        assert (saved.settings, saved.reading, saved.mismatch(panel)) == (SETTINGS, READING, "")
    assert "other data" in saved.mismatch(make_panel(seed=1))


def test_a_version_1_file_opens():
    saved = settings_file.load((Path(__file__).parent / "settings-v1.json").read_bytes())
    assert (saved.settings, saved.reading, saved.synthetic) == (
        replace(SETTINGS, edition=1),
        replace(READING, steps=1),
        True,
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("{\n,", "line 2"),
        (b"PK\x03\x04\xff\xfe", "not JSON"),
        ([], "does not hold globalcomb settings"),
        (HEADER | {"version": 4}, "version 4"),
        (HEADER | {"settings": {"lamda": 1}}, "settings.lamda"),
        (HEADER | {"settings": {"lam": "big"}}, "lam needs a number"),
        (HEADER | {"settings": {"tasks": [1]}}, "tasks must be"),
        (HEADER | {"reading": {"ignore": 3}}, "In the settings file"),
        (HEADER | {"data": []}, "'data'"),
    ],
)
def test_a_bad_file_is_explained(content, message):
    with pytest.raises(gc.InputError, match=message):
        settings_file.load(content if isinstance(content, str | bytes) else json.dumps(content))


@pytest.mark.parametrize("edition", [1, 2, 3])
def test_a_new_file_records_its_edition_even_if_it_is_the_default(edition):
    text = settings_file.dump(gc.Settings(recommended=True, edition=edition), make_panel())
    assert (json.loads(text)["version"], json.loads(text)["settings"]["edition"]) == (3, edition)
    assert settings_file.load(text).settings.edition == edition
