"""The one reader of tables: it finds the separator, the decimal mark and the header."""

import csv
import logging
import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from wsngen_codegen.errors import InputError

from .cells import NodeId, heading, is_missing, is_number, node_id
from .files_spec import FilesSpec
from .text import read_text

log = logging.getLogger("wsngen")

Synonyms = Mapping[str, Sequence[str]]

_SAMPLE_ROWS = 200
_SEPARATORS = ("\t", ";", ",", "|", " ")
_COMMENT = re.compile(r'\s*"?(#(?!N/A)|%|//)+')
_WORD = re.compile(r'"([^"]*)"|(#(?!N/A).*)|(\S+)')
_UNIT = re.compile(r"\(.*\)|\[.*\]")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")


class Row(NamedTuple):
    line: int
    cells: list[str]

    def at(self, column: int | None) -> str:
        return self.cells[column] if column is not None and column < len(self.cells) else ""

    @property
    def width(self) -> int:
        """Without empty cells at the end."""
        return max((index + 1 for index, cell in enumerate(self.cells) if cell), default=0)

    @property
    def numbers(self) -> int:
        return sum(map(is_number, self.cells))


class Table:
    """Rows of cells. `head` is the first of them; `rows()` gives those below the header."""

    def __init__(self, path: Path, files: FilesSpec) -> None:
        self.path = path
        self.header: Row | None = None
        self._lines = read_text(path, files.encoding).split("\n")
        self._start = 0
        self._width_without_header: int | None = None
        if declared := re.fullmatch(r'"?sep=(.)"?', self._lines[0]):
            self._separator, self._lines[0] = declared[1], ""
        else:
            self._separator = self._likeliest_separator()
        self.head = list(islice(self.rows(), _SAMPLE_ROWS))
        if not self.head:
            raise InputError(f"{path}: the table is empty.\nGive it at least one row.")
        self._decimal = files.decimal

    def rows(self, keep_empty: bool = False) -> Iterator[Row]:
        """Comments and blank lines are passed over; so are rows of empty cells, unless kept."""
        for line, text in self._content(self._start):
            cells = self._split(line, text, self._separator)
            if any(cells) or (keep_empty and len(cells) > 1):
                yield Row(line, cells)

    def find_header(self, test: Callable[[Row], object]) -> Row | None:
        """The first row near the top that passes, or else such a comment just above the data."""
        first_data = next((row.line for row in self.head if row.numbers > 1), self.head[0].line)
        comments = [
            Row(line, self._split(line, text[mark.end() :], self._separator))
            for line, text in enumerate(self._lines[: first_data - 1], 1)
            if (mark := _COMMENT.match(text)) and '"' not in mark[0]
        ]
        for row in [*self.head[:20], *reversed(comments)]:
            if test(row):
                self._check_titles([above for above in self.head if above.line < row.line], row)
                self.header, self._start = row, row.line
                return row
        return None

    def skip_titles(self, is_data: Callable[[Row], object]) -> Row:
        """For a table without a header: start at the first row of data, and return it."""
        first = next((row for row in self.head if is_data(row)), self.head[0])
        self._check_titles([row for row in self.head if row.line < first.line], first)
        self._start = first.line - 1
        return first

    def named_columns(self, synonyms: Synonyms, required: Sequence[str]) -> dict[str, int] | None:
        """The places of the columns, if there is a header that names the required ones."""
        header = self.find_header(lambda row: set(required) <= _match(row, synonyms).keys())
        if header is None:
            return None
        columns = _match(header, synonyms)
        headings = [heading(cell) for cell in header.cells]
        for index in columns.values():
            if headings.count(headings[index]) > 1:
                cause = f"two columns are called `{header.cells[index]}`"
                raise self.error(header, cause, "Rename or remove one.")
        return columns

    def columns(self, synonyms: Synonyms, required: Sequence[str], order: str) -> dict[str, int]:
        """By the header, or else in `order`, such as "id x y [z]"."""
        if (named := self.named_columns(synonyms, required)) is not None:
            return named
        names = [name.strip("[]") for name in order.split()]
        least = len(names) - order.count("[")
        first = self.head[0]
        data = next((row for row in self.head if row.width >= least and row.numbers), first)
        above = [row for row in self.head if row.line < data.line and row.width == data.width]
        if above or not data.numbers:
            row = above[-1] if above else data
            lacking = next(name for name in names if name not in _match(row, synonyms))
            way_out = f"Name the columns `{order}`, or remove the header if they are in that order."
            raise self.error(row, f"the header has no column `{lacking}`", way_out)
        self.skip_titles(lambda row: row.numbers > 1 or row.line == data.line)
        self._width_without_header = len(names)
        return {name: index for index, name in enumerate(names)}

    def records(self) -> Iterator[Row]:
        """`rows()`, refusing any that has more cells than there are columns."""
        header = self.header
        width = len(header.cells) if header else self._width_without_header
        for row in self.rows():
            if width and len(row.cells) > width and row.width > width:
                raise self.error(
                    row,
                    f"{row.width} cells, where {width} were expected",
                    "Name every column in a header. Quote a cell that holds the separator.",
                )
            if not header or row.cells != header.cells:  # files joined end to end repeat it
                yield row

    def id(self, row: Row, column: int) -> NodeId:
        if not row.at(column):
            raise self.error(row, "a node's id is missing", "Fill it in, or remove the row.")
        return node_id(row.cells[column])

    def number(self, row: Row, cell: str) -> float:
        """NaN for a missing value."""
        try:
            value = float(cell)
        except ValueError:
            value = self._unusual_number(row, cell)
        else:
            if "." in cell and self._decimal != ".":
                self._settle_decimal(row, cell, ".")
        if math.isinf(value):
            raise self.error(row, f"`{cell}` is not finite", "Correct it, or write NaN.")
        return value

    def error(self, row: Row, cause: str, way_out: str) -> InputError:
        return InputError(f"{self.path}:{row.line}: {cause}.\n{way_out}")

    def _unusual_number(self, row: Row, cell: str) -> float:
        if is_missing(cell):
            return math.nan
        if not is_number(cell) or cell.endswith("%"):
            shown = cell if len(cell) < 40 else cell[:40] + "…"
            raise self.error(row, f"`{shown}` is not a number", "Correct it, or write NaN.")
        if "," in cell or "." in cell:
            self._settle_decimal(row, cell, "," if "," in cell else ".")
        return float(cell.replace(",", ".").replace("−", "-"))

    def _settle_decimal(self, row: Row, cell: str, mark: str) -> None:
        """The first number with a mark decides for the table, unless it could be thousands."""
        if self._decimal is None:
            commas = [c for r in self.head for c in r.cells if "," in c and is_number(c)]
            if mark == "," and self._separator != ";" and all(map(_GROUPED.fullmatch, commas)):
                raise self.error(
                    row,
                    f"the comma in `{cell}` could mark decimals or thousands",
                    'Set `decimal = ","` under [files], or remove the thousands separators.',
                )
            self._decimal = "," if mark == "," else "."
        if self._decimal != mark:
            raise self.error(
                row,
                f"`{cell}` does not use this table's decimal mark, `{self._decimal}`",
                "Use one mark throughout, and no thousands separators.",
            )

    def _check_titles(self, rows: list[Row], below: Row) -> None:
        for row in rows:
            if row.numbers and row.width == below.width and row.numbers * 2 >= row.width:
                cause = "this looks like data, but stands above the start of the table"
                raise self.error(row, cause, "Correct the row, or put # in front of it.")
            if row.numbers:
                log.warning(f"{self.path}:{row.line}: taken as a title and passed over.")

    def _content(self, start: int = 0) -> Iterator[tuple[int, str]]:
        for line, text in enumerate(islice(self._lines, start, None), start + 1):
            if text.strip(" ") and not _COMMENT.match(text):
                yield line, text

    def _likeliest_separator(self) -> str:
        """The one that leaves the most cells that are numbers, and splits the most rows."""
        sample = list(islice(self._content(), _SAMPLE_ROWS))

        def merit(separator: str) -> tuple[int, int]:
            rows = [self._split(line, text, separator) for line, text in sample]
            split = [cells for cells in rows if len(cells) > 1]
            if separator in ("\t", ";", "|") and len(split) >= 0.8 * len(rows):
                inside = (cell.split() for cells in split for cell in cells)
                if not any(len(words) > 1 and all(map(is_number, words)) for words in inside):
                    return 1 << 30, len(split)  # these are never there by chance
            numbers = sum(is_number(cell) for cells in split for cell in cells)
            return numbers, len(split)

        best = max(_SEPARATORS, key=merit)
        return best if merit(best)[1] else " "

    def _split(self, line: int, text: str, separator: str) -> list[str]:
        if separator == " ":
            if not any(mark in text for mark in '"#(['):
                return text.split()
            words = (m[1] if m[3] is None else m[3] for m in _WORD.finditer(text) if not m[2])
            return [word for word in words if not _UNIT.fullmatch(word)]
        if '"' not in text:
            return [cell.strip() for cell in text.split(separator)]
        try:
            cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True))
        except csv.Error as error:
            raise self.error(Row(line, []), str(error), "Check the row's quotes.") from error
        return [cell.strip() for cell in cells]


def _match(row: Row, synonyms: Synonyms) -> dict[str, int]:
    """For each name, the column that bears its earliest synonym."""
    headings = [heading(cell) for cell in row.cells]
    found = {
        name: [headings.index(word) for word in words if word in headings]
        for name, words in synonyms.items()
    }
    return {name: places[0] for name, places in found.items() if places}
