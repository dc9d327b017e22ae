"""Older work pauses for newer work, and for as long after it as was asked."""

import threading
import time

from globalcomb.runtime import threads


def test_an_old_job_waits_out_the_linger_and_then_goes_on(monkeypatch):
    timers = []
    monkeypatch.setattr(threading.Timer, "start", lambda timer: timers.append(timer))
    monkeypatch.setattr(threads, "_starts", [])
    monkeypatch.setattr(threads, "_this_thread", threading.local())
    threads.obey(threading.Event(), time.monotonic() - 60)
    with threads.right_of_way():
        assert threads._is_overtaken(time.monotonic())
    assert not threads._is_overtaken(time.monotonic())
    with threads.right_of_way(linger=5):
        pass
    assert threads._is_overtaken(time.monotonic())
    (timer,) = timers
    timer.function(*timer.args)
    assert timer.interval == 5 and not threads._is_overtaken(time.monotonic())
