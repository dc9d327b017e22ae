from contextlib import nullcontext

import pytest

from globalcomb.runtime import threads
from pages.shared.state import work


def test_the_pace_is_measured_from_the_end_of_the_first_job(monkeypatch):
    now = 100.0
    monkeypatch.setattr(work.time, "monotonic", lambda: now)
    watch = work._Watch("job", None, "")
    for done in (0, 1):
        watch._seconds_left("Fitting", done, 20)
    now += 8
    assert watch._seconds_left("Fitting", 3, 20) == 68.0


@pytest.mark.parametrize(("runs", "asks"), [(1, True), (10, False)])
def test_work_that_is_slow_only_for_the_crowd_does_not_ask(monkeypatch, runs, asks):
    monkeypatch.setattr(work._Watch, "_seconds_left", lambda *_: 60.0)
    monkeypatch.setattr(work, "_QUIET_SECONDS", float("inf"))
    monkeypatch.setattr(threads, "_runs", runs)
    with pytest.raises(work._PausedError) if asks else nullcontext():
        work._Watch("job", None, "")("Fitting", 3, 20)
