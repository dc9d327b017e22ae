"""No command fails on the encoding of its output."""

import io
import os
import subprocess
import sys

import pytest
import typer

from globalcomb.cli import app, main


def commands(group, *path):
    yield path
    for name, command in getattr(group, "commands", {}).items():
        yield from commands(command, *path, name)


@pytest.fixture(params=["cp1252", "ascii", "cp932"])
def run(request, monkeypatch):
    """Runs a command with both streams in a narrow encoding; returns its exit code and their bytes."""

    def run(*words):
        out, err = (io.TextIOWrapper(io.BytesIO(), request.param, write_through=True) for _ in range(2))
        with monkeypatch.context() as patch:
            patch.setattr(sys, "stdout", out)
            patch.setattr(sys, "stderr", err)
            return main(words), out.buffer.getvalue(), err.buffer.getvalue()

    return run


def test_every_help_is_written(run):
    for path in commands(typer.main.get_command(app)):
        code, out, _ = run(*path, "--help")
        assert code == 0 and out.startswith(b"Usage"), path


@pytest.mark.parametrize(
    "words", [["path", "--demo", "--scheme", "γ한"], ["inspect", "한국\udcff.csv"], ["한"]], ids=str
)
def test_errors_are_written(run, words):
    code, _, err = run(*words)
    assert code == 2 and b"Error" in err


def test_results_keep_their_names_in_utf_8(run, tmp_path):
    rows = "".join(f"{year},{year % 7},{year % 5},{year % 3}\n" for year in range(1990, 2020))
    (file := tmp_path / "한국.csv").write_text(f"year,actual,Łukasz,김\n{rows}", encoding="utf-8")
    for command in ("inspect", "weights", "evaluate"):
        code, out, err = run(command, str(file), *["--format", "csv"] * (command != "evaluate"))
        assert code == 0, err
        assert command == "evaluate" or "Łukasz" in out.decode()


def test_greek_is_spelt_out_in_a_redirected_process():
    environment = os.environ | {"PYTHONIOENCODING": "cp1252", "PYTHONPATH": os.pathsep.join(sys.path)}
    command = [sys.executable, "-m", "globalcomb", "path", "--help"]
    done = subprocess.run(command, env=environment, capture_output=True, check=True)
    assert b" gamma" in done.stdout and b"\\u" not in done.stdout
