"""The dashboard's first start downloads the survey by itself, and shows the synthetic one meanwhile."""

import threading

import pytest

from globalcomb.data import ecb
from pages.shared.state import survey_download
from tests.dashboard.harness import open_app, sound, words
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
