import pandas as pd
import pytest

from benchmarks import driver
from globalcomb.data.files.templates import template
from tests.panels import planning_months

HOSTILE = "<b>Müller</b>"


def file_of(name, content):
    return {"name": name, "mimeType": "text/csv", "buffer": content}


def upload(page, server, table):
    """As Excel saves it in much of Europe: cp1252, semicolons, decimal commas, dotted dates and CRLF."""
    dates = pd.PeriodIndex(table["date"], freq="Q").end_time.strftime("%d.%m.%Y")
    text = table.assign(date=dates).to_csv(sep=";", decimal=",", index=False, lineterminator="\r\n")
    give(page, server, "Prognosen.csv", text.encode("cp1252"))


def give(page, server, name, content):
    page.goto(f"{server.url}/upload")
    driver.settle(page)
    page.locator('input[type="file"]').first.set_input_files(file_of(name, content))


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
        page.get_by_role("button", name="Download the forecasts").first.click()
    forecast = pd.read_csv(started.value.path()).set_index("task")
    pending = table[table["actual"].isna()].set_index("task").loc[forecast.index]
    assert list(forecast["date"]) == ["31.12.2025"] * 2  # as the file has them
    assert (forecast.globalcomb - pending[[HOSTILE, "model_b", "model_c"]].mean(axis=1)).abs().max() < 3
    assert files_in(server) == before


def test_two_months_of_a_planner_under_one_link(page, server, browser):
    december, january, rows = planning_months()
    give(page, server, "december.csv", december.to_csv(index=False).encode())
    page.get_by_text("69 with an outcome").wait_for()
    driver.choose(page, "Role of ARIMA", "Ignored")
    page.get_by_text("Forecasters (2)").wait_for()
    click(page, "Save")
    link = page.get_by_test_id("stCode").inner_text().strip()

    later = driver.new_page(browser)
    later.goto(f"{server.url}/upload")
    driver.settle(later)
    assert "december" not in later.content()

    def open_saved():
        later.goto(link)
        later.locator('[class*="st-key-open-"]').get_by_role("button").click()
        later.get_by_text("Add a later file").wait_for()
        driver.settle(later)

    def add(text, answer):
        later.locator('input[type="file"]').first.set_input_files(file_of("january.csv", text.encode()))
        later.get_by_text(answer).wait_for()
        driver.settle(later)

    open_saved()
    add(rows.drop(columns="SKU").to_csv(index=False), "january.csv was not added")
    add(january.to_csv(index=False), "Added 6 forecasts, for 2027-01")
    click(later, "Undo this addition")
    later.get_by_text("69 with an outcome").wait_for()
    otherwise = rows.assign(
        SKU=rows.SKU.str.lower(), Month=pd.to_datetime(rows.Month).dt.strftime("%d/%m/%Y")
    )
    add(otherwise.rename(columns=str.upper).to_csv(index=False, sep=";", decimal=","), "Filled in 3 outcomes")
    assert later.get_by_test_id("stCode").inner_text().strip() == link and "saved=" not in later.url
    click(later, "See what changed")
    later.get_by_text("for 2027-01").first.wait_for()

    open_saved()
    later.get_by_text("72 with an outcome").wait_for()
    assert later.get_by_text("Forecasters (2)").count() == 1
    click(later, "Delete")
    later.get_by_text("Nothing is saved").wait_for()
    later.context.close()
    assert list((server.home / "uploads").iterdir()) == []


def test_outcomes_from_an_earlier_visit_do_not_stick_to_new_forecasts(page, server):
    upload(page, server, template().drop(columns="actual"))
    outcomes = template()[["task", "date", "actual"]].to_csv(index=False).encode()
    driver.settle(page)
    page.locator('input[type="file"]').nth(1).set_input_files(file_of("outcomes.csv", outcomes))
    page.get_by_text("78 with an outcome").wait_for()
    for tab in ("Sources", "Your file"):
        driver.open_tab(page, tab)
    other = template().replace({"synthetic-sales": "north"}).assign(actual=1.0).to_csv(index=False).encode()
    page.locator('input[type="file"]').first.set_input_files(file_of("other.csv", other))
    page.get_by_text("80 with an outcome").wait_for()


@pytest.mark.slow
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
