"""The dashboard's first start downloads the survey by itself, and shows the synthetic one meanwhile."""

import threading

import pytest

from globalcomb.data import ecb
from pages.shared.state import survey_download
from tests.dashboard.harness import open_app, sound, words
from tests.data.ecb import builders
from tests.data.ecb import publishers as at


@pytest.fixture
def first_start(publishers, monkeypatch):
    """Opens a page while the archive is held back, then lets it arrive with this status."""

    def start(status):
        released, body = threading.Event(), publishers.replies[at.ROUNDS]

        def held_back(handler):
            released.wait(60)
            handler.send(body, status)

        publishers.replies[at.ROUNDS] = held_back
        app = open_app("data")
        assert "Synthetic data" in words(app) and app.get("progress")
        released.set()
        survey_download.current()._thread.join()
        publishers.replies[at.ROUNDS] = body
        return sound(app.run())

    monkeypatch.setenv("GLOBALCOMB_TIMEOUT", "60")
    survey_download.current.clear()
    yield start
    survey_download.current.clear()


def test_the_real_survey_takes_over_once_it_has_arrived(first_start):
    app = first_start(200)
    assert ecb.has_survey() and app.selectbox(key="data").value == "survey"
    assert "Synthetic data" not in words(app)


def test_a_failure_is_named_and_one_click_tries_again(first_start):
    app = first_start(403)
    assert "Synthetic data" in words(app) and "status 403" in words(app)
    next(button for button in app.button if button.label == "Download the real survey").click().run()
    survey_download.current()._thread.join()
    assert sound(app.run()).selectbox(key="data").value == "survey"


@pytest.fixture
def download(publishers):
    """Runs the server's download to its end, and returns the Data page's tab of sources."""

    def run():
        survey_download.current().start()
        survey_download.current()._thread.join()
        return sound(open_app("data", data_tab="sources"))

    survey_download.current.clear()
    yield run
    survey_download.current.clear()


def test_only_a_stored_download_is_called_a_success(download, publishers):
    assert [message.value for message in download().success] == ["The survey is downloaded."]
    del publishers.replies[at.GDP]
    app = download()
    assert not app.success and "status 404" in app.error[0].value


def test_an_unforeseen_failure_is_not_called_a_success(download, monkeypatch, caplog):
    def failing(*_, **__):
        raise MemoryError("private detail")

    monkeypatch.setattr("numpy.savez", failing)
    app = download()
    assert not app.success and "failed unexpectedly" in app.error[0].value
    assert "private detail" in caplog.text and "private detail" not in words(app)


def test_a_stale_download_is_a_warning(download, publishers):
    publishers.publish(at.INFLATION, builders.monthly(1.0, [2000, 2001]))
    app = download()
    assert not app.success and any("in doubt" in message.value for message in app.warning)
    for page in ("paths", "forecast", "densities"):
        assert any("inflation outcomes ends too early" in message.value for message in open_app(page).warning)


def test_an_import_clears_the_failure_before_it(download, publishers):
    del publishers.replies[at.GDP]
    assert download().error
    ecb.import_survey(builders.round_files(), builders.outcome_files())
    assert not open_app("data", data_tab="sources").error
