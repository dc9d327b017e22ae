"""Whatever a release offered is still offered. Additions pass, and removals fail."""

import json

import pytest

from tests.released import surface

RELEASES = {release: json.loads(file.read_text(encoding="utf-8")) for release, file in surface.FILES.items()}


def entries(part):
    return [(release, name) for release, offered in RELEASES.items() for name in offered[part]]


@pytest.fixture(scope="module")
def today(files):
    return surface.describe(files)


@pytest.mark.parametrize("release", RELEASES)
def test_every_name_is_still_public(release, today):
    assert set(RELEASES[release]["names"]) <= set(today["names"])


@pytest.mark.parametrize(("release", "name"), entries("signatures"))
def test_every_released_call_still_binds(release, name, today):
    old, new = (
        [text.split() for text in each[name]]
        for each in (RELEASES[release]["signatures"], today["signatures"])
    )
    by_place = [one[:2] for one in old if one[1].startswith("POSITIONAL")]
    assert [one[:2] for one in new[: len(by_place)]] == by_place
    assert {own for own, *_ in old} <= {own for own, *_ in new}
    required_now, required_then = (
        {own for own, _, need in each if need == "required"} for each in (new, old)
    )
    assert required_now <= required_then


@pytest.mark.parametrize("part", ["ancestry", "attributes", "flags"])
@pytest.mark.parametrize("release", RELEASES)
def test_nothing_is_missing_from_the(release, part, today):
    missing = {
        name: set(old) - set(today[part].get(name, ())) for name, old in RELEASES[release][part].items()
    }
    assert {name: gone for name, gone in missing.items() if gone} == {}


@pytest.mark.parametrize(("release", "table"), entries("columns"))
def test_a_table_starts_with_its_released_columns(release, table, today):
    released = RELEASES[release]["columns"][table]
    assert today["columns"][table][: len(released)] == released
