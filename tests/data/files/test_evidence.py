"""Where names do not settle a reading the values do, in any language and size, or the user is asked."""

import itertools

import numpy as np
import pandas as pd
import pytest

import globalcomb as gc
from globalcomb.backtest.design import Design
from globalcomb.data.files import reader
from globalcomb.notes import kind_of
from tests.data.files.samples import backtest, csv, followed, panel, planning, reading, refusal, same_figures


def grid(periods=14, level=100.0, **keys):
    """Whole numbers for each combination of the keys. The last month has no outcome yet."""
    random = np.random.default_rng(0)
    months = pd.period_range("2030-01", periods=periods, freq="M").astype(str)
    table = pd.DataFrame(itertools.product(months, *keys.values()), columns=["month", *keys])
    expected = np.tile(level * random.uniform(0.5, 2, len(table) // periods), periods)
    table = table.assign(**{name: random.poisson(expected) for name in ("actual", "ash", "elm")})
    return table.assign(actual=table.actual.mask(table.month == months[-1]))


# The outcome


@pytest.mark.parametrize(
    "change",
    [
        lambda t: t,
        lambda t: t[["month", "ash", "elm", "Sprzedaż"]].sample(frac=1, random_state=0),
        lambda t: t.assign(Błąd=t.ash - t.Sprzedaż, Obrót=t.Sprzedaż * 7.5),
        lambda t: t.melt(["month", "Sprzedaż"], var_name="model", value_name="Prognoza"),
        lambda t: t.melt(["month", "Sprzedaż"], var_name="Metoda", value_name="Prognoza"),
        lambda t: [csv(t[:-1], "a.csv"), csv(t[-1:].drop(columns="Sprzedaż"), "b.csv")],
    ],
    ids=["wide", "shuffled", "derived columns", "long", "long in Polish", "two files"],
)
def test_the_column_that_is_blank_in_the_open_period_is_the_outcome(change):
    found = reading(change(planning().rename(columns={"actual": "Sprzedaż"})))
    assert same_figures(found.panel, panel(planning()))
    assert (kind_of(found.notes[0]), found.notes[0][:10]) == ("chosen", "'Sprzedaż'")


def test_a_sales_target_is_not_the_outcome():
    table = planning().rename(columns={"actual": "Sold", "elm": "Target"})
    assert same_figures(panel(table), panel(planning()))


def test_two_columns_that_could_be_the_outcome_are_both_offered():
    table = planning().rename(columns={"actual": "Sold"})
    error = refusal(table.assign(oak=planning(1).ash[:-1]))
    assert {one.remedy.value["actual"] for one in error.suggestions[:2]} == {"Sold", "oak"}


def test_a_known_model_that_is_blank_too_is_not_in_the_running():
    table = planning().assign(AutoETS=planning(1).ash[:-1])
    assert panel(table.rename(columns={"actual": "Sold"})).digest == panel(table).digest
    assert refusal(table.drop(columns="actual")).suggestions[-1].words == "'AutoETS' as the outcome"


def test_a_model_that_misses_the_last_round_is_not_the_outcome():
    table = backtest().pivot(index=["series", "origin", "target"], columns="model", values="forecast")
    table = table.reset_index().assign(ash=lambda t: t.ash.mask(t.target == t.target.max()))
    assert refusal(table).suggestions == ()


def test_a_model_that_is_absent_from_the_open_round_raises_no_suspicion():
    found = reading(planning().assign(oak=planning(1).ash[:-1]))
    assert (found.panel.forecasters, found.notes) == (("ash", "elm", "oak"), ())


# The tasks


@pytest.mark.parametrize("level", [100.0, 1.0])
@pytest.mark.parametrize(
    "keys",
    [
        {"Product": [f"p{n}" for n in range(16)], "Region": ["east", "west", "north"]},
        {"Towar": list("abcdefgh"), "Sklep": list("ijklmnop"), "Kanał": list("qrstuvwx")},
        {"Store": range(1, 10), "Dept": range(1, 13)},
        {"Filiale": range(101, 121), "Artikel": ["x", "z"]},
    ],
    ids=["named", "three", "codes", "mixed"],
)
def test_the_columns_that_tell_rows_apart_name_the_tasks(keys, level):
    table = grid(6, level, **keys)
    expected = panel(table, columns={"task": "+".join(keys)})
    assert expected.forecasts.shape == (len(table) // 6, 6, 2)
    for columns in (list(table), ["month", "ash", "elm", "actual", *keys]):
        assert panel(table[columns]).digest == expected.digest


@pytest.mark.parametrize("products", [2, 16])
def test_the_key_that_leaves_the_outcome_as_it_is_names_the_forecasters(products):
    table = grid(4, Towar=[f"p{n}" for n in range(products)], Sklep=["a", "b"])
    stacked = table.melt(["month", "Towar", "Sklep", "actual"], var_name="Metoda", value_name="forecast")
    assert panel(stacked).digest == panel(table).digest


def test_codes_are_matched_with_outcomes_in_a_file_of_their_own():
    table = grid(Store=[1, 2, 3], Dept=[1, 2, 3])
    outcomes = table[["Dept", "month", "Store", "actual"]]
    assert panel(table.drop(columns="actual"), outcomes).digest == panel(table).digest


def test_numbers_that_share_their_outcomes_are_asked_about():
    table = backtest(horizons=(1, 2, 3), series=["north"]).rename(columns={"h": "Vorsprung"})
    table = table.pivot(index=["target", "Vorsprung", "actual"], columns="model", values="forecast")
    assert refusal(table.reset_index()).suggestions[0].words == "'Vorsprung' as the horizon"


def test_a_large_file_is_judged_like_a_small_one(monkeypatch):
    table = grid(Store=range(1, 10), Dept=range(1, 13))
    expected = panel(table).digest
    monkeypatch.setattr(reader, "_SMALL", 2000)
    monkeypatch.setattr("globalcomb.data.files.layouts.roles._PROBE_ROWS", 300)
    unnamed = table.rename(columns={"actual": "Sold"})
    assert panel(unnamed).digest == expected
    assert refusal(unnamed.dropna().drop(columns="elm")).suggestions[0].words == "'Sold' as the outcome"


# Several files


def with_future(seed=0):
    table = planning(seed)
    table.loc[20:, "actual"] = np.nan
    return table, table[:20], table[20:].drop(columns="actual")


def test_a_backtest_and_new_forecasts_are_one_series():
    table, past, future = with_future()
    for parts in ([past, future], [past, table[20:]], [past[:9], past[9:], future]):
        files = [csv(part, f"{name}.csv") for name, part in zip("zyx", parts, strict=False)]
        assert panel(files).digest == panel(table).digest


@pytest.mark.parametrize("keys", [{"Product": list("abc")}, {"Laden": [1, 2, 3], "Abteilung": [1, 2, 3]}])
def test_a_file_of_one_new_period_names_its_tasks_as_the_backtest_does(keys):
    table = grid(6, **keys)
    past, future = table.dropna(), table[table.actual.isna()].drop(columns="actual").iloc[:, ::-1]
    assert panel([csv(past, "b.csv"), csv(future, "a.csv")]).digest == panel(table).digest


def test_each_future_continues_the_series_of_its_name():
    tables = {"north": with_future(0), "south": with_future(1)}
    files = [csv(own[1], f"{name}.csv") for name, own in tables.items()]
    files += [csv(own[2], f"{name}_next.csv") for name, own in tables.items()]
    assert panel(files).digest == panel([csv(own[0], f"{name}.csv") for name, own in tables.items()]).digest


@pytest.mark.parametrize("header", ["fcst", "Värde"])
def test_files_with_the_same_outcomes_are_a_model_each(header):
    table, random = planning(), np.random.default_rng(1)
    base = table[["month", "actual"]].assign(Bredd=98.2)
    files = [
        csv(base.assign(**{header: table[name]}, Poäng=random.random(24).round(2)), f"{name}.csv")
        for name in ("ash", "elm")
    ]
    assert panel(files).digest == panel(table).digest


def test_files_of_other_series_with_small_counts_stay_apart():
    table = grid(30, level=1.0, shop=["a", "b"])
    files = [csv(own.drop(columns="shop"), f"{name}.csv") for name, own in table.groupby("shop")]
    assert panel(files).digest == panel(table).digest


# Side columns


@pytest.mark.parametrize(
    "side",
    [
        lambda t: t.ash * 0.85,
        lambda t: (t.ash * t.shop.map({"a": 0.6, "b": 1.2, "c": 1.1, "d": 2.5})).round(1),
        lambda t: (20 + 1.3 * t.ash).round(2),
        lambda t: t.shop.map({"a": 4.99, "b": 412.5, "c": 30.0, "d": 7.25}),
        lambda t: np.random.default_rng(0).uniform(5, 9, len(t)).round(2),
    ],
    ids=["weight", "weight by shop", "freight", "list price", "price"],
)
def test_a_side_column_is_left_out_and_can_be_kept(side):
    table = grid(4, shop=list("abcd"))
    source = table.assign(Masse=side(table))
    found = reading(source)
    assert found.panel.digest == panel(table).digest
    assert dict(found.tables[0].columns)["Masse"] == "ignored"
    assert "Masse" in followed(found.notes[0], source).panel.forecasters


@pytest.mark.parametrize("periods", [2, 5, 30])
def test_forecasts_of_rare_sales_are_no_side_columns(periods):
    table = grid(periods, level=0.15, shop=[f"s{n}" for n in range(200)])
    table = table.assign(zero=0, rate=np.tile(np.linspace(0.1, 0.3, 200), periods))
    assert panel(table).forecasters == ("ash", "elm", "rate", "zero")


# Batches


def day_ahead():
    """Twenty days of hours. Each day's forecasts share an error, which only a look ahead could learn."""
    random = np.random.default_rng(0)
    actual = 50 + 10 * np.sin(np.arange(480) / 4) + np.repeat(random.normal(0, 8, 20), 24)
    expected = 50 + 10 * np.sin(np.arange(480) / 4)
    table = pd.DataFrame({name: expected + random.normal(size=480) for name in ("ash", "elm")})
    hours = pd.date_range("2030-01-01", periods=480, freq="h")
    return table.assign(time=hours, actual=np.where(np.arange(480) < 456, actual, np.nan)).round({"ash": 1})


def test_open_rows_show_a_batch_within_which_nothing_is_learnt():
    found, spelled = reading(day_ahead()), panel(day_ahead(), steps=24)
    assert found.steps == 24
    assert np.array_equal(found.panel.known_from[0, :432], spelled.known_from[0, :432])
    assert (found.panel.known_from[0, 432:456] == 456).all()  # the open batch knows every outcome
    (said,) = [one for one in found.assumptions if "batches" in one]
    assert (followed(said, day_ahead()).panel.known_from[0] == np.arange(1, 481)).all()


def test_late_outcomes_and_a_product_that_has_stopped_are_no_batch():
    table = grid(shop=list("abc"))
    assert reading(table.assign(actual=table.actual.mask((table.shop == "a") & (table.index > 9)))).steps == 1
    assert reading(table.assign(actual=table.actual.mask(table.month > "2030-12")), lag=1).steps == 1


def test_earlier_editions_keep_their_numbers_for_a_batch():
    settings = gc.Settings(recommended=True, edition=2)
    detected, spelled = (
        gc.forecast(panel(day_ahead()[-120:], **own), settings) for own in ({}, {"steps": 1})
    )
    pd.testing.assert_frame_equal(detected.table, spelled.table)


@pytest.mark.parametrize(("edition", "said"), [(2, "looks 1 period ahead"), (3, "batches")])
def test_each_edition_is_told_only_what_it_assumes_of_a_batch(edition, said):
    design = Design(panel(day_ahead()[-120:]), gc.Settings(recommended=True, edition=edition))
    (told,) = [one for one in design.panel.provenance.notes if "steps" in one]
    assert said in told
