import zipfile
from datetime import datetime

import numpy as np
import pytest
from python_calamine import CalamineWorkbook

import twin
from twin.report import workbook
from twin.report.files import write_result


def sheets_of(result, tmp_path, system="metric"):
    write_result(result, tmp_path / "book.xlsx", system)
    book = CalamineWorkbook.from_path(tmp_path / "book.xlsx")
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def columns_of(rows):
    return {heading: list(cells) for heading, *cells in zip(*rows, strict=True)}


def test_every_verb_has_a_workbook_in_which_text_is_only_text(verb, result_of, awkward, tmp_path):
    title, name = awkward
    result = result_of(verb)
    sheets = sheets_of(result, tmp_path)
    assert [text for item, text in sheets["About"] if item == "Warning"] == twin.summary(result)["warnings"]
    listed = [text.partition(": a row")[0] for item, text in sheets["About"] if item == "Sheet"]
    assert listed == [sheet for sheet in sheets if sheet not in ("About", "Summary", "Inputs")]
    assert all(len(set(rows[0])) == len(rows[0]) and len(rows) > 1 for rows in sheets.values())
    if verb != "verify":
        assert title in sheets["About"][1][1]
        assert any(row[0].startswith(f"{name}.") for row in sheets["Summary"])
    with zipfile.ZipFile(tmp_path / "book.xlsx") as book:
        markup = b"".join(book.read(part) for part in book.namelist() if "worksheets" in part)
    assert b"<f>" not in markup
    assert b"hyperlink" not in markup


@pytest.mark.parametrize("title", ["<r><t>x</r>", "{=SUM(1)}", "007", "mailto:a", "_x0041_"])
def test_a_title_comes_back_as_it_was_typed(result_of, tmp_path, title):
    assert sheets_of(result_of("rate").assign_attrs(title=title), tmp_path)["About"][1] == ["Title", title]


def test_series_are_numbers_in_the_units_of_their_headings(result_of, awkward, tmp_path):
    result, name = result_of("simulate"), awkward[1]
    sheets = sheets_of(result, tmp_path, "us")
    series = columns_of(sheets["Time"])
    np.testing.assert_allclose(series["time [min]"], result["time"] / 60)
    np.testing.assert_allclose(series[f"{name}.duty [Btu/h]"], result[f"{name}.duty"] * 3.41214163, rtol=1e-8)
    assert ["hot.temperature", pytest.approx(194), "°F", "stated"] in sheets["Inputs"]
    assert [f"{name}.shells", 1, "", "default"] in sheets["Inputs"]


def test_plant_rows_have_dates_reasons_and_blanks(result_of, awkward, tmp_path):
    name = awkward[1]
    rows = columns_of(sheets_of(result_of("monitor"), tmp_path)["Time"])
    assert rows["time"][1] == datetime(2025, 1, 1, 6)
    assert [ua == "" for ua in rows[f"{name}.ua [kW/K]"]] == [why != "used" for why in rows[f"{name}.reason"]]


def test_a_sweep_has_a_row_for_each_point_with_its_inputs(result_of, awkward, tmp_path):
    result, name = result_of("sweep"), awkward[1]
    points = columns_of(sheets_of(result, tmp_path)["Points"])
    row = {heading: cells[77] for heading, cells in points.items()}
    point = result.sel(
        {
            "cold.flow": row["cold.flow [kg/s]"],
            f"{name}.shell_method": row[f"{name}.shell_method"],
            "sample": row["sample"],
        }
    )
    assert len(points["sample"]) == 120
    assert row["hot.flow [kg/s]"] == pytest.approx(float(point["hot.flow"]))
    assert row[f"{name}.duty [kW]"] == pytest.approx(float(point[f"{name}.duty"]) / 1000)


def test_what_exceeds_a_sheet_goes_on_in_the_next(result_of, tmp_path, monkeypatch):
    result = result_of("simulate").isel(time=slice(250))
    whole = sheets_of(result, tmp_path)["Time"]
    monkeypatch.setattr(workbook, "MOST_ROWS", 100)
    sheets = sheets_of(result, tmp_path)
    parts = [sheets[name] for name in ("Time", "Time (2)", "Time (3)")]
    assert [row for part in parts for row in part[1:]] == whole[1:]
    assert any("rows 201 to 250 of 250" in text for _, text in sheets["About"])
    monkeypatch.setattr(workbook, "MOST_COLUMNS", len(whole[0]) - 1)
    sheets = sheets_of(result, tmp_path)
    assert sheets["Time"][0] + sheets["Time (2)"][0] == whole[0]
