"""The built wheel, installed read-only in an environment of its own and run from another folder."""

import os
import subprocess
import sys
import sysconfig
import venv
import zipfile
from pathlib import Path

import pytest

from benchmarks import driver

ROOT = Path(__file__).parents[2]


def run(*command, **more):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **more)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    run(sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", folder, cwd=ROOT)
    return next(folder.glob("*.whl"))


@pytest.fixture(scope="module")
def installed(wheel, tmp_path_factory):
    """The command that starts it, with a user's cache folder of its own and none of the checkout."""
    folder, cache = tmp_path_factory.mktemp("venv"), tmp_path_factory.mktemp("cache")
    venv.create(folder, symlinks=True)
    run(
        sys.executable,
        "-m",
        "pip",
        "--python",
        folder / "bin/python",
        "install",
        "--no-deps",
        "--no-index",
        wheel,
    )
    # Dependencies are borrowed. A folder named in a .pth file does not bring its own .pth files along.
    (next(folder.glob("lib/*/site-packages")) / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    run("chmod", "-R", "a-w", folder)
    unprivileged = ["setpriv", "--bounding-set=-dac_override"] * (os.geteuid() == 0)
    environment = ["env", "-u", "PYTHONPATH", "-u", "GLOBALCOMB_HOME", f"XDG_CACHE_HOME={cache}"]
    yield [*unprivileged, *environment, str(folder / "bin/globalcomb")], folder, cache
    run("chmod", "-R", "u+w", folder)


def test_the_wheel_holds_one_package_with_its_pages_and_theme(wheel):
    names = zipfile.ZipFile(wheel).namelist()
    assert {name.split("/")[0] for name in names if ".dist-info" not in name} == {"globalcomb"}
    assert {f"globalcomb/dashboard/{name}" for name in ("app.py", ".streamlit/config.toml")} <= set(names)


def test_path_compiles_and_caches_outside_the_installation(installed, tmp_path):
    command, folder, cache = installed
    words = ["path", "--demo", "--scheme", "optimal-convex", "--grouping", "all", "--format", "csv"]
    assert len(run(*command, *words, cwd=tmp_path).splitlines()) == 1 + 6 * 32
    assert list(cache.rglob("*.sqlite")) and list(cache.rglob("*.nbi"))
    assert not list(folder.rglob("*.nbi")) and not list(tmp_path.iterdir())


def test_the_dashboard_draws_in_its_own_theme(installed, page, tmp_path):
    with driver.serve(tmp_path, [*installed[0], "dashboard", "--no-browser", "--port"]) as server:
        page.goto(server.url)
        assert len(driver.drawn_lines(page)) == 6 * 3
        assert page.evaluate("getComputedStyle(document.documentElement).fontSize") == "15px"
        page.get_by_role("link", name="Weights", exact=True).click()
        page.locator("#table-weights").wait_for()
        assert "Traceback" not in server.log.read_text()
