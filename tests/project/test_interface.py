"""What later releases must keep."""

from pathlib import Path

import globalcomb as gc

ROOT = Path(__file__).parents[2]


def test_every_public_name_loads_and_is_in_the_manual():
    manual = (ROOT / "docs" / "commands.md").read_text(encoding="utf-8")
    for name in gc.__all__:
        assert getattr(gc, name).__name__ == name
        assert f"`{name}" in manual
