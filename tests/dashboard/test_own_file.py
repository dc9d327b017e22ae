"""Which data is in use, whose shelf a file is saved on, and what Remove leaves behind."""

import gc
import weakref
from dataclasses import replace

from streamlit.runtime.memory_uploaded_file_manager import MemoryUploadedFileManager

from globalcomb.data.files.opening.opener import NamedBytes
from globalcomb.data.files.read_options import ReadOptions
from globalcomb.data.files.templates import template
from globalcomb.data.saved import Shelf, Upload, new_token
from tests.dashboard.harness import click, open_app, sound, url, words
from tests.released.test_links import PAGES


def with_example(**query):
    return click(open_app("upload", **query), "Try a synthetic example")


def somebody_elses_shelf():
    shelf = Shelf(new_token())
    shelf.save(Upload((NamedBytes("theirs.csv", template().to_csv(index=False).encode()),)), "theirs.csv")
    return shelf


def test_a_file_is_in_use_once_it_is_read_and_one_switch_says_so_on_every_page():
    app = with_example()
    assert "Every page now shows" in words(app)
    for page in sorted({*PAGES, "forecasters", "compare"} - {"simulation", "report"}):
        assert sound(app.switch_page(f"pages/{page}.py").run()).main.selectbox(key="data").value == "upload"
    app.switch_page("pages/upload.py").run().selectbox(key="data").select("synthetic").run()
    assert "Every page now shows" not in words(app)
    assert url(click(app, "Use it: see the forecast"))["data"] == ["upload"]


def test_a_new_file_goes_under_an_opened_link_only_by_the_button_that_says_so():
    shelf = somebody_elses_shelf()
    app = click(with_example(saved=shelf.token), "Save under a link of your own")
    assert len(shelf.entries()) == 1 and shelf.token not in str(url(app))
    assert len({block.value for block in app.code}) == 2
    assert len(click(with_example(saved=shelf.token), "Save under this link").code) == 1
    assert [entry.title for entry in shelf.entries()] == ["synthetic-example.csv", "theirs.csv"]


def test_a_window_does_not_overwrite_what_another_saved_in_the_meantime():
    shelf = somebody_elses_shelf()
    app, (entry,) = click(open_app("upload", saved=shelf.token), "Open"), shelf.entries()
    newer = replace(shelf.open(entry.key), options=ReadOptions(lag=1))
    shelf.save(newer, entry.title, entry.key)
    sound(app.selectbox(key="upload-role-0-4").select("ignored").run())
    assert "another window" in click(app, "Save").error[0].value
    assert shelf.open(entry.key) == newer


def test_the_mark_in_a_link_opens_a_file_only_with_its_token():
    shelf = somebody_elses_shelf()
    link = {"data": "upload", "file": shelf.entries()[0].mark}
    assert open_app("data", **link).selectbox(key="data").value == "synthetic"
    assert open_app("data", **link, saved=shelf.token).selectbox(key="data").value == "upload"


def test_remove_drops_the_panel_and_its_results_from_memory():
    app = with_example()
    for page in ("forecast", "tables", "weights", "upload"):
        sound(app.switch_page(f"pages/{page}.py").run())
    results = app.session_state["private-results"]
    held = [weakref.ref(own) for own in (app.session_state["own-dataset"].panel, *results)]
    del results
    click(app, "Remove")
    gc.collect()
    assert [reference() for reference in held] == [None] * 3
    assert "data" not in url(app)


def test_remove_frees_what_streamlit_keeps_of_the_upload_box(monkeypatch, caplog):
    freed = []
    monkeypatch.setattr(MemoryUploadedFileManager, "remove_session_files", lambda _, own: freed.append(own))
    click(with_example(), "Remove")
    assert len(freed) == 1 and "stay in memory" not in caplog.text
    monkeypatch.setattr(MemoryUploadedFileManager, "remove_session_files", None)
    assert "own-dataset" not in click(with_example(), "Remove").session_state
    assert "stay in memory" in caplog.text


def test_a_question_shows_the_columns_and_a_role_above_one_answers_it():
    app, table = open_app("upload"), template().dropna().rename(columns={"actual": "xyz"})
    app.session_state["upload-held"] = Upload((NamedBytes("odd.csv", table.to_csv(index=False).encode()),))
    assert "set the roles above the columns" in words(sound(app.run()))
    sound(app.selectbox(key=f"upload-role-0-{list(table).index('xyz')}").select("actual").run())
    assert "Every page now shows" in words(app)
