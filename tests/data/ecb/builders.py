"""Small invented files in the publishers' formats."""

import io
import zipfile

MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]
HEADER = "TARGET_PERIOD,FCT_SOURCE,POINT,TN0_5,FN0_5TN0_1,F0_0T0_4,F0_5T1_9,F2_0,,"


def round_text(year=2001, quarter=1):
    """Forecaster 2 gives points and bins, 10 bins alone, 7 a point alone; 9 is listed and silent."""

    def month(ahead):
        years, place = divmod(3 * quarter - 1 + ahead, 12)
        return f"{year + years}{MONTHS[place]}"

    def quarter_of(ahead):
        years, place = divmod(quarter - 1 + ahead, 4)
        return f"{year + years}Q{place + 1}"

    def block(title, targets, point):
        lines = [f"{title},,,,,,,,,", HEADER, f"{year},2,99,,,,,100,,"]
        for n, target in enumerate(targets):
            lines += [f"{target},2,{point + n},,10,20,60,10,,", f"{target},7,-.2,,,,,,,"]
            lines += [f"{target},9,,,,,,,,", f"{target},10,,,,49,49,,,"]
        return [*lines, ",,,,,,,,,"]

    lines = [
        *block("INFLATION EXPECTATIONS; YEAR-ON-YEAR CHANGE IN HICP", [month(9), month(21), month(57)], 1.5),
        *block("CORE INFLATION EXPECTATIONS; YEAR-ON-YEAR CHANGE IN CORE", [month(9), month(21)], 50),
        *block("GROWTH EXPECTATIONS; YEAR-ON-YEAR CHANGE IN REAL GDP", [quarter_of(2), quarter_of(6)], 2.5),
        *block("EXPECTED UNEMPLOYMENT RATE; PERCENTAGE OF LABOUR FORCE", [month(8), month(20)], 8.5),
        "ASSUMPTIONS,,,,,,,,,",
        "TARGET_PERIOD,FCT_SOURCE,OIL,USD,IR,LAB,,,,",
        f"{year}Q{quarter},2,40,1.1,-.2,,,,,",
    ]
    return "\r\n".join(lines) + "\r\n"


def round_files(years=(2001, 2002)):
    return {f"{y}Q{q}.csv": round_text(y, q).encode() for y in years for q in (1, 2, 3, 4)}


def monthly(level, years=range(2000, 2004)):
    """Figures that tell their month: level + 0.1 * month."""
    return [(f"{y}-{m:02}", round(level + m / 10, 1)) for y in years for m in range(1, 13)]


def gdp_levels(years=range(1999, 2004)):
    """Growing by exactly 2 per cent a year."""
    return [(f"{y}-Q{q}", (2e6 + 1000 * q) * 1.02 ** (y - 2000)) for y in years for q in (1, 2, 3, 4)]


def series_text(pairs):
    return "period,value\n" + "".join(f"{period},{value}\n" for period, value in pairs)


def outcome_files(inflation=1.0):
    growth = [(f"{y}-Q{q}", q + 0.125) for y in range(2000, 2004) for q in (1, 2, 3, 4)]
    series = {"growth": growth, "inflation": monthly(inflation), "unemployment": monthly(8.0)}
    return {f"{name}.csv": series_text(pairs).encode() for name, pairs in series.items()}


def archive(files, method=zipfile.ZIP_DEFLATED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", method) as zipped:
        for name, content in files.items():
            zipped.writestr(name, content)
    return buffer.getvalue()


def folder(path, files):
    path.mkdir(parents=True)
    for name, content in files.items():
        (path / name).write_bytes(content)
    return path
