"""The publishers' exports, under whatever name a browser gave them."""

import pytest

from globalcomb.data import ecb
from globalcomb.errors import InputError
from tests.data.ecb import builders
from tests.data.ecb.publishers import ecb_csv

ROUNDS, PLAIN = builders.round_files(), builders.outcome_files()
GDP = "MNA.Q.Y.I10.W2.S1.S1.B.B1GQ._Z._Z._Z.EUR.LR.N"
HICP, CORE = "HICP.M.U2.N.000000.4D0.ANR", "HICP.M.U2.N.XEF000.4D0.ANR"
LFSI = "LFSI.M.I10.S.UNEHRT.TOTAL0.15_74.T"
FIGURES = {GDP: builders.gdp_levels(), HICP: builders.monthly(1.0), LFSI: builders.monthly(8.0)}
RIGHT = pytest.approx([2, 2, 2.2, 2.2, 9.1, 9.1])


def web_export(series):
    """As the Data Portal's web page writes it: a column a series, and every cell quoted."""
    rows = [["DATE", "TIME PERIOD", *(f"Rate (total), all items, ages, areas ({key})" for key in series)]]
    for period in sorted({period for pairs in series.values() for period, _ in pairs}):
        year, part = period.split("-")
        month = 3 * int(part[1]) if "Q" in part else int(part)
        label = year + (part if "Q" in part else builders.MONTHS[month - 1])
        rows.append(
            [f"{year}-{month:02}-28", label, *(dict(pairs).get(period, "") for pairs in series.values())]
        )
    return "\n".join(",".join(f'"{cell}"' for cell in row) for row in rows).encode()


def eurostat_export(table, dimensions, pairs):
    head = f"DATAFLOW,LAST UPDATE,{','.join(dimensions)},TIME_PERIOD,OBS_VALUE,OBS_FLAG\n"
    start = f"ESTAT:{table}(1.0),02/10/26 23:00:00,{','.join(dimensions.values())}"
    return (head + "".join(f"{start},{period},{value},\n" for period, value in pairs)).encode()


def but_for(variable, files):
    return {name: content for name, content in PLAIN.items() if name != f"{variable}.csv"} | files


def test_web_exports_are_told_apart_by_their_keys_and_recorded():
    files = {
        f"ECB Data Portal_2026120{n}.csv": web_export({key: FIGURES[key]}) for n, key in enumerate(FIGURES)
    }
    panel = ecb.import_survey(ROUNDS, files | {"notes.csv": b"\0 not, a series"}).panel
    assert panel.actuals[:, 0] == RIGHT
    assert ecb.status().key.tolist()[1:] == list(FIGURES)
    assert ecb.data_warnings(panel) == []


def test_one_export_may_hold_all_three_among_others(tmp_path):
    (file := tmp_path / "export.csv").write_bytes(web_export({CORE: builders.monthly(5.0)} | FIGURES))
    assert ecb.read_survey(ROUNDS, file).panel.actuals[:, 0] == RIGHT


def test_an_export_saved_again_with_semicolons_reads_the_same():
    text = web_export({HICP: FIGURES[HICP]}).decode().replace('","', ";").replace('"', "")
    assert ecb.read_survey(ROUNDS, but_for("inflation", {"a.csv": text.encode()})).panel.actuals[2, 0] == 2.2


def test_replies_of_the_apis_are_told_apart_by_their_keys():
    dimensions = {"freq": "M", "s_adj": "SA", "age": "TOTAL", "unit": "PC_ACT", "sex": "T", "geo": "EA21"}
    germany = eurostat_export("UNE_RT_M", dimensions | {"geo": "DE"}, builders.monthly(3.0))
    files = {
        "data.csv": ecb_csv(GDP, FIGURES[GDP]),
        "gdp and more.csv": ecb_csv("ICP.M.U2.N.000000.4.ANR", FIGURES[HICP]),
        "data (2).csv": germany + eurostat_export("UNE_RT_M", dimensions, FIGURES[LFSI]).partition(b"\n")[2],
    }
    assert ecb.read_survey(ROUNDS, files).panel.actuals[:, 0] == RIGHT


def test_an_export_with_labels_is_known_by_its_name_alone():
    export = eurostat_export("UNE_RT_M", {"freq": "Monthly", "geo": "Euro area"}, FIGURES[LFSI])
    panel = ecb.read_survey(ROUNDS, but_for("unemployment", {"estat_une_rt_m_en.csv": export})).panel
    assert (panel.actuals[4, 0], ecb.data_warnings(panel)) == (9.1, [])
    with pytest.raises(InputError, match=r"no unemployment\.csv"):
        ecb.read_survey(ROUNDS, but_for("unemployment", {"export.csv": export}))


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"a.csv": CORE}, r"a\.csv \(HICP.*XEF000.*is not the euro-area series"),
        ({"a.csv": HICP.replace("U2", "DE")}, "is not the euro-area series"),
        ({"a.csv": HICP, "b.csv": "ICP.M.U2.N.000000.4.ANR"}, r"Both a\.csv .* and b\.csv"),
        ({"inflation.csv": LFSI}, "holds unemployment, not inflation"),
    ],
    ids=["core", "one country", "two", "misnamed"],
)
def test_the_wrong_series_is_refused(files, message):
    exports = {name: web_export({key: FIGURES[HICP]}) for name, key in files.items()}
    with pytest.raises(InputError, match=message):
        ecb.read_survey(ROUNDS, but_for("inflation", exports))


def test_another_series_is_taken_if_named_so_but_with_a_warning():
    panel = ecb.read_survey(
        ROUNDS, PLAIN | {"inflation.csv": web_export({CORE: builders.monthly(5.0)})}
    ).panel
    assert panel.actuals[2, 0] == 6.2 and CORE in ecb.data_warnings(panel)[0]


def test_the_recorded_replies_need_no_renaming(real_data):
    root = real_data / "ecb"
    files = {f"{n}.csv": path.read_bytes() for n, path in enumerate(sorted(root.glob("replies/*.csv")))}
    files["unemployment.csv"] = (root / "actuals-2026" / "unemployment.csv").read_bytes()
    rounds = {path.name: path.read_bytes() for path in root.glob("rounds/2019*")}
    plain = ecb.read_survey(rounds, root / "actuals-2026").panel.actuals
    assert ecb.read_survey(rounds, files).panel.actuals == pytest.approx(plain, abs=1e-6)
