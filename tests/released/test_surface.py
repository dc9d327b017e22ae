"""Whatever the release offered is still offered. Additions pass, and removals fail."""

import json

import pytest

from tests.released import surface
from tests.released.command_lines import HERE

RELEASED = json.loads((HERE / "surface.json").read_text(encoding="utf-8"))


@pytest.fixture(scope="module")
def today(files):
    return surface.describe(files)


def test_every_name_is_still_public(today):
    assert set(RELEASED["names"]) <= set(today["names"])


@pytest.mark.parametrize("name", RELEASED["signatures"])
def test_every_released_call_still_binds(name):
    old, new = (
        [text.split() for text in each[name]] for each in (RELEASED["signatures"], surface.signatures())
    )
    by_place = [one[:2] for one in old if one[1].startswith("POSITIONAL")]
    assert [one[:2] for one in new[: len(by_place)]] == by_place
    assert {own for own, *_ in old} <= {own for own, *_ in new}
    required_now, required_then = (
        {own for own, _, need in each if need == "required"} for each in (new, old)
    )
    assert required_now <= required_then


@pytest.mark.parametrize("part", ["ancestry", "attributes", "flags"])
def test_nothing_is_missing_from_the(part, today):
    missing = {name: set(old) - set(today[part].get(name, ())) for name, old in RELEASED[part].items()}
    assert {name: gone for name, gone in missing.items() if gone} == {}


@pytest.mark.parametrize("table", RELEASED["columns"])
def test_a_table_starts_with_its_released_columns(table, today):
    released = RELEASED["columns"][table]
    assert today["columns"][table][: len(released)] == released
