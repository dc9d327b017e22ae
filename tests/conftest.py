import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def isolated_home(tmp_path, monkeypatch):
    """Every test gets an empty cache folder and may not download."""
    monkeypatch.setenv("GLOBALCOMB_HOME", str(tmp_path / "home"))
    monkeypatch.setenv("GLOBALCOMB_OFFLINE", "1")
    return tmp_path / "home"


@pytest.fixture(scope="session")
def real_data():
    """The folder of real data: ecb/, us-spf/, m4/ and samples/."""
    folder = os.environ.get("GLOBALCOMB_TEST_DATA")
    if not folder or not (Path(folder) / "ecb").is_dir():
        pytest.skip("GLOBALCOMB_TEST_DATA does not point at the folder of real data")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def expected(real_data):
    """The folder of reference results, which sits beside the real data."""
    return real_data.parent / "expected"


def pytest_sessionfinish(session):
    """CI has the data, the extras and the browser, so there a skip is a failure."""
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if os.environ.get("GLOBALCOMB_FORBID_SKIPS") and reporter and reporter.stats.get("skipped"):
        reporter.write_line("\nTests were skipped although GLOBALCOMB_FORBID_SKIPS is set.")
        session.exitstatus = pytest.ExitCode.TESTS_FAILED
