"""Remake the goldens, the settings files and the surface of a release from a checkout of it.

    python -m tests.released.remake CHECKOUT fae3906|ded87d3

Run it only to add a case. What the release printed never changes, so `git diff` must show additions alone.
"""

import json
import os
import sys
import tempfile
from pathlib import Path


def remake(files: Path, release: str) -> None:
    from tests.released import command_lines as lines
    from tests.released import golden_tables, second_release, surface

    saved, commands = second_release.SETTINGS_FILES, second_release.COMMANDS
    if release == golden_tables.FIRST:
        saved = lines.SETTINGS_FILES | {"spelled-out": ("ragged.csv", lines.SPELLED_OUT)}
        commands = lines.COMMANDS
    for name, (data, options) in saved.items():
        lines.run(f"report {data} {options} -o '{lines.settings_file(name)}'", files)
    for name, line in commands.items():
        table = golden_tables.as_golden(lines.run(f"{line} --format csv --no-cache", files), release)
        golden_tables.golden_file(name, release).write_text(table, encoding="utf-8")
    surface.FILES[release].write_text(json.dumps(surface.describe(files, release), indent=1) + "\n")


if __name__ == "__main__":
    from tests.released.synthetic_files import write_files

    sys.path.insert(0, str(Path(sys.argv[1], "core").resolve(strict=True)))
    with tempfile.TemporaryDirectory() as folder:
        os.environ.update(GLOBALCOMB_HOME=folder, GLOBALCOMB_OFFLINE="1")
        remake(write_files(Path(folder)), sys.argv[2])
