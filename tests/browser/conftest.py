import pytest

from benchmarks import driver


@pytest.fixture(scope="module")
def browser():
    pytest.importorskip("playwright", reason="playwright is not installed")
    if not driver.CHROMIUM:
        pytest.skip("there is no Chromium on PATH")
    with driver.chromium() as browser:
        yield browser


@pytest.fixture(scope="module")
def server(browser, tmp_path_factory):
    """Cold for a module's first test, offline and without a survey, so it opens on the synthetic one."""
    with driver.serve(tmp_path_factory.mktemp("home")) as server:
        yield server
        assert "Traceback" not in server.log.read_text()


@pytest.fixture
def page(browser):
    page = driver.new_page(browser)
    yield page
    page.context.close()
