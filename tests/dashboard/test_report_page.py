import globalcomb as gc
from globalcomb.report import settings_file
from tests.dashboard.harness import make_panel, open_app, sound, words


def outlook(app):
    return next(own.proto.body for own in app.get("html") if "table-report-outlook" in own.proto.body)


def test_a_settings_file_keeps_tasks_that_it_names_by_variable():
    panel = make_panel()
    app = open_app("report", panel, contents="outlook")
    saved = settings_file.dump(gc.Settings(tasks=("b",)), panel).encode()
    app.file_uploader(key="settings-file").set_value(("settings.json", saved, "application/json"))
    sound(app.run())
    assert app.multiselect(key="tasks").value == ["b-1", "b-2"]
    assert "b-2" in outlook(app) and "a-1" not in outlook(app)


def test_a_settings_file_brings_its_round():
    panel = make_panel()
    app = open_app("report", panel, contents="outlook")
    saved = settings_file.dump(gc.Settings(), panel, origin="9").encode()
    app.file_uploader(key="settings-file").set_value(("settings.json", saved, "application/json"))
    assert "round 9" in sound(app.run()).subheader[0].value


def test_the_outlook_shows_while_the_backtests_cannot():
    app = open_app("report", make_panel(), availability="complete", min_responses="500", level="0.9")
    assert app.error and "90% interval" in outlook(app)
    assert "Outlook only" in words(app)
    app = open_app("report", make_panel(), availability="complete", min_responses="500", contents="outlook")
    assert not app.error and len(app.get("download_button")) == 3
