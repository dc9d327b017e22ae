"""Which data is in use, whose shelf a file is saved on, and what Remove leaves behind."""

import gc
import weakref

from streamlit.runtime.memory_uploaded_file_manager import MemoryUploadedFileManager

from globalcomb.data.files.opening.opener import NamedBytes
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


def test_save_never_writes_to_the_shelf_of_a_link_but_a_separate_choice_does():
    shelf = somebody_elses_shelf()
    app = click(with_example(saved=shelf.token), "Save")
    assert len(shelf.entries()) == 1
    assert len({block.value for block in app.code}) == 2
    assert len(shelf.entries()) == 1 and shelf.token not in str(url(app))
    click(app, "Add it, for them to read")
    assert [entry.title for entry in shelf.entries()] == ["synthetic-example.csv", "theirs.csv"]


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


def test_a_refusal_unfolds_the_control_that_it_names_and_that_control_mends_it():
    app = open_app("upload")
    odd = template().rename(columns={"actual": "xyz"}).to_csv(index=False).encode()
    app.session_state["upload-held"] = Upload((NamedBytes("odd.csv", odd),))
    assert "“Columns” in the sidebar" in sound(app.run()).error[0].value
    assert [box.label for box in app.sidebar.expander if box.proto.expanded] == ["Columns"]
    sound(app.selectbox(key="upload-option-Actual").select("xyz").run())
    assert "Every page now shows" in words(app)
