"""Options that are spelled out, and settings files of versions 1 and 2, keep their released numbers."""

import json

import pytest

from tests.released import second_release
from tests.released.command_lines import COMMANDS, SPELLED_OUT, run, settings_file
from tests.released.golden_tables import SECOND, assert_as_released, golden_file


@pytest.mark.parametrize("name", COMMANDS)
def test_a_command_prints_what_the_release_printed(name, files):
    # Pools and absolute penalties come from iterations that stop at a tolerance of their own.
    iterative = name.startswith("density") or "absolute" in name
    edition = "--edition 2" if "--rivals" in COMMANDS[name] else ""  # the third has two more rivals
    printed = run(f"{COMMANDS[name]} {edition} --format csv --no-cache", files)
    assert_as_released(printed, name, 1e-6 if iterative else 1e-8)


@pytest.mark.parametrize("name", second_release.COMMANDS)
def test_edition_2_keeps_its_forecasts_intervals_and_tests(name, files):
    printed = run(f"{second_release.COMMANDS[name]} --format csv --no-cache", files)
    assert_as_released(printed, name, release=SECOND)


def test_a_settings_file_written_today_keeps_the_released_entries_and_numbers(files, tmp_path):
    written = tmp_path / "settings.json"
    run(f"report ragged.csv {SPELLED_OUT} -o '{written}'", files)
    today, released = (json.loads(file.read_text()) for file in (written, settings_file("spelled-out")))
    assert today["format"] == released["format"]
    for section in ("data", "reading", "settings"):
        assert released[section].keys() <= today[section].keys()
    assert today["data"]["digest"] == released["data"]["digest"]
    assert_as_released(
        run(f"evaluate ragged.csv --settings '{written}' --format csv", files), "saved-spelled-out"
    )


def test_the_goldens_tell_the_options_apart():
    tables = [golden_file(name).read_text() for name in COMMANDS if name.startswith("evaluate")]
    assert len(set(tables)) == len(tables)
