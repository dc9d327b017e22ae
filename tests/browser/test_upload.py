import pandas as pd
import pytest

from benchmarks import driver
from globalcomb.data.files.templates import template

HOSTILE = "<b>Müller</b>"


def file_of(name, content):
    return {"name": name, "mimeType": "text/csv", "buffer": content}


def upload(page, server, table):
    """As Excel saves it in much of Europe: cp1252, semicolons, decimal commas, dotted dates and CRLF."""
    dates = pd.PeriodIndex(table["date"], freq="Q").end_time.strftime("%d.%m.%Y")
    text = table.assign(date=dates).to_csv(sep=";", decimal=",", index=False, lineterminator="\r\n")
    page.goto(f"{server.url}/upload")
    driver.settle(page)
    page.locator('input[type="file"]').first.set_input_files(file_of("Prognosen.csv", text.encode("cp1252")))


def click(page, name):
    page.get_by_role("button", name=name).first.click()
    driver.settle(page)


def files_in(server):
    return [path for path in server.home.rglob("*") if path.is_file()]


def test_a_windows_file_gives_a_path_and_a_forecast_to_download(page, server):
    table = template().rename(columns={"model_a": HOSTILE})
    upload(page, server, table)
    page.get_by_text(f"Forecasters (3): {HOSTILE}, model_b and model_c").wait_for()
    before = files_in(server)
    click(page, "see the paths")
    chart = page.locator(".js-plotly-plot").first
    chart.locator(".scatterlayer .js-line").first.wait_for(state="attached")
    assert "synthetic-sales" in chart.text_content()

    page.get_by_role("link", name="Forecast", exact=True).click()
    page.get_by_role("heading", name="Forecast", exact=True).wait_for()
    driver.settle(page)
    with page.expect_download() as started:
        page.get_by_role("button", name="Download CSV").first.click()
    forecast = pd.read_csv(started.value.path()).set_index("task")
    pending = table[table["actual"].isna()].set_index("task").loc[forecast.index]
    assert list(forecast["target"]) == ["2025Q4", "2025Q4"]
    assert list(forecast["equal"]) == pytest.approx(
        list(pending[[HOSTILE, "model_b", "model_c"]].mean(axis=1))
    )
    assert (forecast["forecast"] - forecast["equal"]).abs().max() < 3
    assert files_in(server) == before


def test_a_file_is_corrected_saved_and_seen_only_through_its_link(page, server, browser):
    upload(page, server, template().rename(columns={"actual": "Umsatz"}))
    page.get_by_text("no column of outcomes").wait_for()
    driver.choose(page, "Actual", "Umsatz")
    page.get_by_text("78 with an outcome").wait_for()
    click(page, "Save")
    link = page.get_by_test_id("stCode").inner_text().strip()

    other = driver.new_page(browser)
    other.goto(f"{server.url}/upload")
    driver.settle(other)
    assert "Prognosen" not in other.content()
    other.goto(link)
    other.locator('[class*="st-key-open-"]').get_by_role("button").click()
    other.get_by_text("78 with an outcome").wait_for()
    assert "saved=" not in other.url
    click(other, "Delete")
    other.get_by_text("Nothing is saved").wait_for()
    other.context.close()
    assert list((server.home / "uploads").iterdir()) == []


def test_outcomes_from_an_earlier_visit_do_not_stick_to_new_forecasts(page, server):
    upload(page, server, template().drop(columns="actual"))
    outcomes = template()[["task", "date", "actual"]].to_csv(index=False).encode()
    driver.settle(page)
    page.locator('input[type="file"]').last.set_input_files(file_of("outcomes.csv", outcomes))
    page.get_by_text("78 with an outcome").wait_for()
    for name in ("Data", "Your file"):
        page.get_by_role("link", name=name, exact=True).click()
        page.get_by_role("heading", name=name, exact=True).wait_for()
        driver.settle(page)
    other = template().replace({"synthetic-sales": "north"}).assign(actual=1.0).to_csv(index=False).encode()
    page.locator('input[type="file"]').first.set_input_files(file_of("other.csv", other))
    page.get_by_text("80 with an outcome").wait_for()


def test_a_saved_upload_comes_back_after_a_reload_and_its_token_is_never_in_the_url(page, server, browser):
    upload(page, server, template())
    click(page, "Save")
    token = page.get_by_test_id("stCode").inner_text().strip().rpartition("=")[2]
    click(page, "See the paths")
    driver.choose(page, "Scheme", "Optimal convex")
    page.wait_for_url("**scheme=optimal-convex**")
    driver.settle(page)
    before = driver.drawn_lines(page)
    page.reload()
    assert driver.drawn_lines(page) == before
    assert page.get_by_role("combobox", name="Data in use").input_value() == "Data: Prognosen.csv"
    assert token not in page.url

    other = driver.new_page(browser)
    other.goto(page.url)
    other.get_by_text("which a link never carries").wait_for()
    assert "Prognosen" not in other.content()
    other.context.close()
