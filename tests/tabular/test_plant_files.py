"""One small table, saved in many ways, must always read as the same numbers at the same times."""

import random
from datetime import datetime

import numpy as np
import pandas as pd
import pytest
import xlsxwriter

from twin.errors import InputError
from twin.scenario.signals import FileSignal
from twin.tabular.labels import settle_unit
from twin.tabular.options import Options
from twin.tabular.signal import read_flow_signal, read_signal
from twin.tabular.table import read_table

TIMES = pd.date_range("2025-01-09", periods=30, freq="7h")
FRAME = pd.DataFrame(
    {"Time": TIMES, "TI1": np.round(80 + np.arange(30) * 0.37, 2), "FI1": 985.5 + 17.25 * np.arange(30)}
)
PLAIN = FRAME.to_csv(index=False, lineterminator="\n")
HEADER, BODY = PLAIN.split("\n", 1)
NAMES = ["TI1", "FI1"]


@pytest.fixture
def read(tmp_path):
    def read(content, names=NAMES, **options):
        path = tmp_path / "export.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, names, Options(**options))

    return read


def assert_whole(table, names=NAMES):
    assert table.dated
    assert table.seconds.tolist() == [time.timestamp() for time in TIMES]
    for name, original in zip(names, NAMES, strict=True):
        np.testing.assert_allclose(table.values[name], FRAME[original], rtol=1e-12)


def dated(form, **options):
    return FRAME.to_csv(index=False, date_format=form, **options)


def formatted(number, separator=";"):
    rows = [separator.join([str(t), number(a), number(b)]) for t, a, b in FRAME.to_numpy()]
    return "\n".join([separator.join(FRAME), *rows])


def german(number):
    return f"{number:,.2f}".translate(str.maketrans(",.", ".,"))


LONG = FRAME.melt("Time", var_name="Tag", value_name="Value")
SPELLINGS = {
    "plain": PLAIN,
    **{encoding: PLAIN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    "old Mac line ends": PLAIN.replace("\n", "\r"),
    "tabs": PLAIN.replace(",", "\t"),
    "bars": PLAIN.replace(",", " | "),
    "spaces": dated("%Y-%m-%dT%H:%M").replace(",", "   "),
    "declared separator": "sep=;\n" + PLAIN.replace(",", ";"),
    "decimal commas": dated("%d.%m.%Y %H:%M", sep=";", decimal=","),
    "quoted decimal commas": FRAME.to_csv(index=False, decimal=","),
    "points for thousands": formatted(german),
    "commas for thousands": formatted(lambda number: f'"{number:,.2f}"', ","),
    "spaces for thousands": formatted(lambda number: german(number).replace(".", "\u00a0")),
    "details above": "Report\nTags:,FI1,TI1\nFrom,2025-01-09,To,2025-01-18\nRows,30\n\n" + PLAIN,
    "descriptions below": f"{HEADER}\n,Hot inlet,Feed flow\n{BODY}",
    "a header on every page": HEADER + "\n" + BODY.replace("\n", f"\n{HEADER}\n"),
    "totals below": PLAIN + "\nTotal,2560.95,37068.75\nEnd of report\n",
    "blank rows": PLAIN.replace("\n", "\n\n,,\n"),
    "other case": PLAIN.lower().replace("ti1", " Ti1 "),
    "units in the names": PLAIN.replace("TI1", "TI1 [°C]").replace("FI1", "FI1 (kg/h)").encode("cp1252"),
    "newest first": FRAME[::-1].to_csv(index=False),
    "shuffled": FRAME.sample(frac=1, random_state=1).to_csv(index=False),
    "row numbers": FRAME.to_csv(),
    "time last": FRAME[["FI1", "TI1", "Time"]].to_csv(index=False),
    "date and time apart": PLAIN.replace(" ", ",").replace("Time", "Date,Time"),
    "each date only once": FRAME.assign(
        Date=TIMES.strftime("%Y-%m-%d").where(~TIMES.normalize().duplicated()), Time=TIMES.time
    )[["Date", "Time", *NAMES]].to_csv(index=False),
    "a. m. and p. m.": dated("%d/%m/%Y %I:%M %p").replace("AM", "a.\u00a0m.").replace("PM", "p. m."),
    "a time for each tag": FRAME[["Time", "TI1", "Time", "FI1"]].to_csv(index=False),
    "one row for each reading": LONG.to_csv(index=False),
    "the same, interleaved": LONG.sort_values("Time").assign(Status="Good").to_csv(index=False),
    "serial dates": FRAME.assign(Time=(TIMES - pd.Timestamp("1899-12-30")) / pd.Timedelta("1D")).to_csv(),
    "Unix time": FRAME.assign(Time=[int(time.timestamp()) for time in TIMES]).to_csv(index=False),
    "offset": FRAME.assign(Time=TIMES.tz_localize("UTC").tz_convert("-03:30")).to_csv(index=False),
    **{
        form: dated(form)
        for form in (
            "%d/%m/%Y %H:%M", "%m/%d/%Y %I:%M:%S %p", "%m/%d/%y %H:%M", "%d.%m.%y %H.%M", "%d-%b-%y %H:%M:%S",
            "%A, %B %d, %Y %I:%M %p", "%Y%m%d%H%M", "%Y%m%dT%H%M%SZ", "%Y/%m/%d %H:%M:%S.%f",
            "%Y年%m月%d日 %H:%M", "%d%b%Y:%H:%M:%S", "%H:%M:%S %d.%m.%Y", "%a %b %d %H:%M:%S UTC %Y",
            "%Y-%m-%d %H:%M (UTC+00:00)",
        )
    },
}  # fmt: skip


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_reads_alike(read, spelling):
    table = read(SPELLINGS[spelling])
    assert_whole(table)
    assert table.set_aside == ({"unreadable time": 29} if "every page" in spelling else {})


@pytest.mark.parametrize(
    ("name", "encoding"), [("Температура", "cp1251"), ("入口温度", "cp932"), ("Rücklauf", "cp850")]
)
def test_the_code_page_is_the_one_that_spells_the_column(read, name, encoding):
    assert_whole(read(PLAIN.replace("TI1", name).encode(encoding), [name, "FI1"]), [name, "FI1"])


def test_a_workbook_is_read_from_the_sheet_that_has_the_columns(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "export.xlsx", {"default_date_format": "dd/mm/yy hh:mm"}) as book:
        book.add_worksheet("Notes").write_row(0, 0, ["Made by", "the historian"])
        sheet = book.add_worksheet("Data")
        sheet.write(0, 1, "Title")
        for row, cells in enumerate([list(FRAME), ["", "°C", "kg/h"], *FRAME.to_numpy()], 2):
            sheet.write_row(row, 1, cells)
    table = read_table(tmp_path / "export.xlsx", NAMES, Options())
    assert_whole(table)
    assert table.units == {"TI1": "°C", "FI1": "kg/h"} and not table.notes
    with pytest.raises(InputError, match="Did you mean 'Data'"):
        read_table(tmp_path / "export.xlsx", NAMES, Options(sheet="Dta"))


@pytest.mark.parametrize(
    "frame",
    [
        FRAME,
        FRAME.set_index("Time"),
        FRAME.astype(str),
        FRAME.convert_dtypes(),
        FRAME.set_index(TIMES.tz_localize("UTC").tz_convert("Asia/Tokyo"))[NAMES],
        LONG.astype({"Tag": "category"}),
    ],
)
def test_data_frames_are_read_and_left_as_they_were(frame):
    before = frame.copy()
    assert_whole(read_table(frame, NAMES, Options()))
    pd.testing.assert_frame_equal(frame, before)


@pytest.mark.parametrize(
    "cell",
    ["Bad Input", "I/O Timeout", "#N/A", "-9999", "9999", "1e38", "inf", "", "<81", "81 maybe", "8.1.1"],
)
@pytest.mark.parametrize("row", [0, 3])
def test_a_bad_cell_is_no_reading(read, cell, row):
    table = read(PLAIN.replace(f",{FRAME.TI1[row]},", f",{cell},"))
    np.testing.assert_array_equal(table.values["TI1"], FRAME.TI1.mask(FRAME.index == row))


def test_a_reading_of_bad_quality_is_no_reading(read):
    table = read(
        LONG.assign(Quality=np.where(LONG.index == 4, "Bad", "Good"), Unit="t/h").to_csv(index=False)
    )
    assert np.flatnonzero(np.isnan(table.values["TI1"])).tolist() == [4]
    assert table.units["FI1"] == "t/h"


@pytest.mark.parametrize(
    ("heading", "good", "bad", "lost"),
    [
        ("TI1 Quality", "Good", "Bad", [4]),
        ("Status", 192, 0, [4]),
        ("Status", 0, 1, []),
        ("P7 status", "On", "Fail", []),
    ],
)
def test_a_quality_column_speaks_for_the_tag_before_it(read, heading, good, bad, lost):
    frame = FRAME.copy()
    frame.insert(2, heading, np.where(FRAME.index == 4, bad, good))
    table = read(frame.to_csv(index=False))
    assert np.flatnonzero(np.isnan(table.values["TI1"])).tolist() == lost
    assert np.isfinite(table.values["FI1"]).all()


def test_rows_left_out_are_counted_by_reason(read):
    lines = PLAIN.splitlines()
    lines[9:9] = [lines[8], "noon,1,2", "2025-02-30 00:00:00,1,2", "2025-01-11 01:01:00,81,5,990"]
    table = read("\n".join(lines))
    assert_whole(table)
    assert table.set_aside == {"duplicate time": 1, "unreadable time": 2, "too many cells": 1}


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("day", ["2025-03-29", "2025-10-25"])
def test_clock_changes_leave_even_steps(read, day, order):
    utc = pd.date_range(day, periods=100, freq="30min", tz="UTC")
    frame = pd.DataFrame({"Time": utc.tz_convert("Europe/Berlin").tz_localize(None), "TI1": np.arange(100.0)})
    table = read(frame[::order].to_csv(index=False), ["TI1"], timezone="Europe/Berlin")
    assert table.seconds.tolist() == [time.timestamp() for time in utc]
    assert table.values["TI1"].tolist() == list(range(100))
    assert table.seconds_at(datetime(2025, 7, 1, 12)) == pd.Timestamp("2025-07-01 10:00Z").timestamp()


def test_tags_on_their_own_beats_are_interpolated(read):
    late = LONG.assign(Time=LONG.Time + pd.to_timedelta(np.where(LONG.Tag == "TI1", 3.5, 0), "h"))
    table = read(late.to_csv(index=False))
    np.testing.assert_allclose(table.values["TI1"][1:], FRAME.TI1[1:] - 0.185)
    assert "interpolated" in table.notes[0]


AMBIGUOUS = "Time,TI1,FI1\n01/02/2025,1,2\n01/03/2025,1,2\n01/04/2025,1,2\n"


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (AMBIGUOUS, "date_order"),
        (dated("%y/%m/%d %H:%M"), "date_order"),
        (AMBIGUOUS + "13/04/2025,1,2\n04/14/2025,1,2\n", "two orders"),
        ("Time;TI1;FI1\n2025-01-01;1,234;2,345\n", "decimal"),
        ("Time,TI1,FI1\n0,1,2\n1,1,2\n", "time_unit"),
        (PLAIN.replace(".", ","), "more cells"),
        (PLAIN.replace("FI1", "FI2"), "Did you mean 'FI2'"),
        (FRAME.assign(other=1.0).to_csv(index=False).replace("other", "TI1"), "2 different columns"),
        (dated("%Y-%m-%d"), "repeat the time"),
        (PLAIN + '2025-02-01,"1,2\n', "never closed"),
        (HEADER, "no rows"),
        ("", "empty"),
        (b"PK\x03\x04 cut short", "workbook"),
        (b"\x89PNG\0\0\r\x01 and so on, for a while", "neither text"),
    ],
    ids=lambda value: value if len(value) < 22 and isinstance(value, str) else "",
)
def test_what_cannot_be_settled_is_refused_with_its_cause(read, content, words):
    with pytest.raises(InputError, match=rf"export\.csv: .*{words}"):
        read(content)


def test_settings_settle_what_the_file_leaves_open(read):
    assert np.diff(read(AMBIGUOUS, date_order="month-first").seconds).tolist() == [86400, 86400]
    assert np.diff(read(AMBIGUOUS, date_order="day-first").seconds).tolist() == [28 * 86400, 31 * 86400]
    for mark, value in ((",", 1.234), (".", 1234)):
        assert read("Time;TI1;FI1\n2025-01-01;1,234;2,345\n", decimal=mark).values["TI1"] == [value]


def test_whole_thousands_follow_the_other_columns(read):
    table = read("Zeit;TI1;FI1\n01.01.2025;80,5;1.234\n02.01.2025;80,6;987\n")
    assert table.values["FI1"].tolist() == [1234, 987]


def test_elapsed_time_that_starts_again_is_refused(read):
    with pytest.raises(InputError, match="starts again at row 12"):
        read("t,TI1,FI1\n" + "".join(f"{n % 10 + n / 100},1,{n}\n" for n in range(20)), time_unit="h")


@pytest.mark.parametrize(
    ("stated", "in_file", "kind", "agrees"),
    [
        ("degC", "°C", "temperature", True),
        ("degC", "°F", "temperature", False),
        ("degC", "K", "temperature", False),
        ("degC", "t/h", "temperature", False),
        ("t/h", "kg/h", "flow", False),
        ("m3/h", "Nm3/h", "flow", False),
        ("barg", "bar", "pressure", True),
        ("bar", "barg", "pressure", False),
    ],
)
def test_units_in_the_file_must_agree_with_the_scenario(stated, in_file, kind, agrees):
    if agrees:
        assert settle_unit("X", stated, in_file, kind) == stated
    else:
        with pytest.raises(InputError, match="according to the file"):
            settle_unit("X", stated, in_file, kind)


def test_a_signal_is_rebased_and_converted(tmp_path):
    path = tmp_path / "inlet.csv"
    path.write_text(PLAIN.replace("FI1", "FI1 [m3/h]").replace("80.37", "Bad"))
    signal = FileSignal(file="inlet.csv", column="TI1", unit="degC")
    seconds, values, notes = read_signal(signal, path, "temperature", datetime(2025, 1, 9, 1))
    assert (seconds[:2].tolist(), values[0]) == ([-3600, 13 * 3600], 353.15)
    assert "1 (no reading)" in notes[0]
    seconds, values, _, one = read_flow_signal(FileSignal(file="inlet.csv", column="FI1"), path, None)
    assert (seconds[0], values[0], one.kind) == (0, pytest.approx(985.5 / 3600), "volume")


def test_two_rows_at_one_time_are_a_step_in_a_signal(tmp_path):
    (tmp_path / "step.csv").write_text("time (min),T\n0,300\n1,300\n1,350\n2,350\n")
    signal = FileSignal(file="step.csv", column="T", unit="K")
    seconds, values, _ = read_signal(signal, tmp_path / "step.csv", "temperature", None)
    assert np.all(np.diff(seconds) > 0)
    assert np.interp([59.999, 60.001], seconds, values).tolist() == [300, 350]


def damaged(generator):
    content = SPELLINGS[generator.choice(list(SPELLINGS))]
    content = bytearray(content.encode() if isinstance(content, str) else content)
    pieces = [
        b'"',
        b",",
        b";",
        b"\n",
        b"\t",
        b"\0",
        b"\xff",
        b"9" * 30,
        b"-",
        b":",
        b"e999",
        b"TI1",
        b"+99:99",
        b" ",
    ]
    for _ in range(generator.choice([1, 3, 30])):
        at = generator.randrange(min(len(content), generator.choice([60, 10**6])) + 1)
        content[at : at + generator.choice([0, 1, 5, 40, 2000])] = generator.choice(pieces)
    return bytes(content)


def test_damaged_files_are_read_or_refused(read):
    generator, outcomes = random.Random(7), set()
    for _ in range(150):
        try:
            table = read(damaged(generator), generator.choice([NAMES, []]))
        except InputError:
            outcomes.add("refused")
        else:
            outcomes.add("read")
            assert np.all(np.diff(table.seconds) > 0)
            assert all(len(values) == len(table.seconds) for values in table.values.values())
    assert outcomes == {"read", "refused"}
