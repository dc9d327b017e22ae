"""Claims of docs/architecture.md that no linter checks."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[2]
SOURCES = [*(ROOT / "core").rglob("*.py"), *(ROOT / "pages").rglob("*.py")]


def files_with(pattern):
    return sorted(path.name for path in SOURCES if re.search(pattern, path.read_text(encoding="utf-8")))


def test_no_code_goes_by_the_number_of_an_edition():
    assert files_with(r"edition\"?\)? *(==|!=|<=?|>=?|in) *[(\"]?\d|edition=\d") == []


def test_no_code_goes_by_the_first_word_of_a_note():
    assert files_with(r"(startswith|removeprefix)\((\"Warning|WARNING)") == []
