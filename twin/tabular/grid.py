"""Find the table in a text file, a workbook or a DataFrame: its header rows, and its cells by column."""

from __future__ import annotations

import csv
import io
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from twin.errors import InputError, suggestion
from twin.tabular.dates import is_clock, is_date
from twin.tabular.encoding import as_utf8
from twin.tabular.labels import fold, matches, split_label, unbracketed, unit_kind
from twin.tabular.numbers import is_number
from twin.tabular.options import Options

_TOP_ROWS = 300
_ROWS_THAT_MAKE_DATA = 25
_LONGEST_LINE = 100_000
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_SPACES = r"\s+"

Rows = list[list[str]]


@dataclass
class Grid:
    """A table not yet interpreted. `load(columns, as_text)` gives its cells, by column number.

    The column after the last named one holds whatever overflows a row.
    """

    names: list[str]
    other_headers: Rows
    sample: Rows
    first_row: int
    load: Callable[[list[int], bool], pd.DataFrame]
    notes: list[str] = field(default_factory=list)

    def cells(self, column: int) -> list[str]:
        cells = [row[column] for row in self.sample if column < len(row)]
        return [cell for cell in cells if cell and cell != self.names[column]]

    def unit_candidates(self, column: int) -> list[str]:
        below = [unbracketed(row[column]) for row in self.other_headers if column < len(row)]
        return [text for text in (split_label(self.names[column])[1], *reversed(below)) if text]

    def unit(self, column: int) -> str:
        return next((text for text in self.unit_candidates(column) if unit_kind(text)), "")


def file_grids(path: Path, names: Sequence[str], options: Options) -> Iterator[Grid]:
    """The table of a text file, or that of each sheet of a workbook."""
    content = path.read_bytes()
    if content.startswith(_WORKBOOK_MARKS):
        yield from _sheet_grids(content, names, options)
    else:
        yield _text_grid(as_utf8(content, names, options), names)


def frame_grid(frame: pd.DataFrame, names: Sequence[str]) -> Grid:
    timed = isinstance(frame.index, pd.DatetimeIndex | pd.TimedeltaIndex | pd.PeriodIndex)
    if timed or any(frame.index.names) or not pd.api.types.is_integer_dtype(frame.index):
        frame = frame.reset_index(allow_duplicates=True)
    headers = [
        [_text(label) for label in frame.columns.get_level_values(n)] for n in range(frame.columns.nlevels)
    ]
    body = frame.set_axis(range(frame.shape[1]), axis=1).reset_index(drop=True)
    sample = [[_text(cell) for cell in row] for row in body.head(_TOP_ROWS).to_numpy(object)]
    if sample and not any(map(_is_value, sample[0])):
        headers.append(sample[0])  # a row of units, which pandas took for data
        body, sample = body.iloc[1:].reset_index(drop=True), sample[1:]
    chosen = max(headers, key=lambda row: _found(names, row))
    others = [row for row in headers if row is not chosen]
    return Grid(chosen, others, sample, 1, lambda columns, _: body.reindex(columns=columns))


def _text(cell: object) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return f"{cell:.0f}"
    return "" if pd.isna(cell) is True else str(cell).strip()


def _sheet_grids(content: bytes, names: Sequence[str], options: Options) -> Iterator[Grid]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        titles = book.sheet_names
        if options.sheet is not None:
            titles = [titles[index] for index in matches(options.sheet, titles)]
            if not titles:
                raise InputError(
                    f"there is no sheet '{options.sheet}'.{suggestion(options.sheet, book.sheet_names)}"
                )
        sheets = {title: book.get_sheet_by_name(title).to_python(skip_empty_area=False) for title in titles}
    except CalamineError as error:
        raise InputError(f"the workbook cannot be opened ({error}). Save it again as xlsx or CSV.") from error
    tables = []
    for title, cells in sheets.items():
        top = [[_text(cell) for cell in row] for row in cells[:_TOP_ROWS]]
        if (found := _header(top, names)) is not None:
            tables.append((title, top, *found))
    if not tables:
        raise _no_table()
    for title, top, header, others, start in tables:
        body = pd.DataFrame(sheets[title][start:], dtype=object).replace("", None).infer_objects()
        grid = Grid(header, others, top[start:], start + 1, lambda c, _, body=body: body.reindex(columns=c))  # type: ignore[misc]
        if any(other[0] != title and _found(names, other[2]) >= _found(names, header) for other in tables):
            grid.notes.append(f"Only sheet '{title}' was read; set sheet {options.place} to read another.")
        yield grid


def _text_grid(content: bytes, names: Sequence[str]) -> Grid:
    if not content.strip():
        raise InputError("the file is empty. Export it again.")
    lines = content[: _TOP_ROWS * _LONGEST_LINE // 10].split(b"\n", _TOP_ROWS)[:_TOP_ROWS]
    texts = [line[:_LONGEST_LINE].decode(errors="replace") for line in lines]
    separator = _separator(texts)
    top, ends = _rows(texts, separator)
    if (found := _header(top, names)) is None:
        raise _no_table()
    header, others, start = found
    first_line = ends[start - 1]
    # A header of our own, one cell wider than the file's, lets rows of any length through.
    numbered = (" " if separator == _SPACES else separator).join(map(str, range(len(header) + 1)))
    body = numbered.encode() + b"\n" + content[sum(len(line) + 1 for line in lines[:first_line]) :]
    notes: list[str] = []

    def load(columns: list[int], as_text: bool) -> pd.DataFrame:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # of numbers and words in one column, which is expected
                frame = pd.read_csv(
                    io.BytesIO(body), sep=separator, usecols=columns, index_col=False, skipinitialspace=True,
                    skip_blank_lines=False, dtype=object if as_text else None, encoding_errors="replace",
                )  # fmt: skip
        except (ValueError, OverflowError) as error:
            cause = "a quotation mark is never closed" if "EOF inside" in str(error) else str(error).strip()
            raise InputError(f"the rows cannot be split into cells: {cause}. Export it again.") from error
        swallowed = body.count(b"\n") - body.endswith(b"\n") - len(frame) if b'"' in body else 0
        if swallowed > 0 and not notes:
            notes.append(f"{swallowed} lines lie inside quotation marks, and were not read as rows.")
        return frame.set_axis([int(label) for label in frame.columns], axis=1)

    return Grid(header, others, top[start:], first_line + 1, load, notes)


def _rows(lines: list[str], separator: str) -> tuple[Rows, list[int]]:
    """The cells of each row, and the line that each row ends on."""
    if separator == _SPACES:
        lines, separator = [line.strip().replace("\t", " ") for line in lines], " "
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    rows, ends = [], []
    try:
        for row in reader:
            rows.append([cell.strip() for cell in row])
            ends.append(reader.line_num)
    except csv.Error:
        pass  # a runaway quotation; the rows before it are enough to find the header
    return rows, ends


def _separator(lines: list[str]) -> str:
    if declared := re.fullmatch(r'"?sep=([^\w"])"?\W*', lines[0], re.IGNORECASE):
        return declared[1]
    sample = [line for line in lines if line.strip()]
    sample = sample[:: len(sample) // 20 + 1]

    def values(separator: str) -> int:
        rows = [row for line in sample for row in _rows([line], separator)[0] if len(row) > 1]
        return sum(_is_value(cell) for row in rows for cell in row[:30])

    best = max("\t;,|", key=lambda separator: (values(separator), any(separator in line for line in sample)))
    return best if values(best) or not values(_SPACES) else _SPACES


def _is_value(cell: str) -> bool:
    return is_number(cell) or is_date(cell) or is_clock(cell)


def _found(names: Sequence[str], row: list[str]) -> int:
    return sum(bool(matches(name, row)) for name in names)


def _header(rows: Rows, names: Sequence[str]) -> tuple[list[str], Rows, int] | None:
    """The row of column names, the other header rows that go with it, and where the data begin."""
    blocks = _worded_blocks(rows, {fold(name) for name in names})
    if not blocks:
        return None

    def merit(place: tuple[list[int], int]) -> tuple[int, ...]:
        block, index = place
        words = {cell for cell in rows[index] if cell and not _is_value(cell) and not _looks_like_unit(cell)}
        if not names:
            return len(words), block[0], -index
        return _found(names, rows[index]), len(words) > 1, index

    places = [(block, index) for block in blocks for index in block]
    best = (max(places, key=merit) if len(places) > 1 else places[0])[1]
    block, chosen = next(place for place in places if rows[place[1]] == rows[best])  # it may head every page
    above = [n for n in block if n == chosen - 1 and len(rows[n]) == len(rows[chosen])]
    return rows[chosen], [rows[n] for n in above + [n for n in block if n > chosen]], block[-1] + 1


def _worded_blocks(rows: Rows, wanted: set[str]) -> list[list[int]]:
    """The runs of rows of words that come before the data proper."""
    blocks: list[list[int]] = []
    run = 0
    for index, row in enumerate(rows):
        filled = sum(map(bool, row))
        values = [cell for cell in row if _is_value(cell) and fold(cell) not in wanted]
        if any(map(is_date, values)) or (values and 2 * len(values) >= filled) or (run and values):
            run += 1
            # Details such as "Exported, 2025-01-31" look like data too, but not for long.
            if blocks and run >= _ROWS_THAT_MAKE_DATA:
                break
        elif filled > 1 or (filled == 1 and not row[0]):
            if run or not blocks:
                blocks.append([])
            blocks[-1].append(index)
            run = 0
    # Words after the last row of data are a footer.
    return blocks[:-1] if len(blocks) > 1 and not run else blocks


def _looks_like_unit(cell: str) -> bool:
    """Words and tags are not tried, since failing to parse them is slow."""
    return (
        not re.search(r"[^\W\d]{5}|\d\d|^(?!deg|bar|psi)[^\W\d]{4}", cell)
        and unit_kind(unbracketed(cell)) is not None
    )


def _no_table() -> InputError:
    return InputError("no table was found. It needs a row of column names, then rows of a time and readings.")
