"""The table of recorded readings, wide or long."""

import logging
import re
from array import array
from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .cells import NodeId, heading, is_missing, is_number, node_id
from .nodes import ID_NAMES
from .spec import SensorSpec
from .table import Row, Table

log = logging.getLogger("wsngen")

Places = Mapping[NodeId, int | None]
"""Each known node's index in the network, or None for one that is excluded."""

_EPOCH_NAMES = ("epoch", "reading", "sample", "t", "time", "timestamp", "datetime", "date")
_LONG_COLUMNS = {"epoch": _EPOCH_NAMES, "node": (*ID_NAMES[1:-2], "id", *ID_NAMES[-2:])}


class Readings(NamedTuple):
    """NaN stands for what is not there."""

    values: NDArray[np.float64]  # epochs × nodes × samples
    labels: NDArray[np.float64] | None = None  # the same shape, from the column `sensor.label`


def read_readings(table: Table, sensor: SensorSpec, places: Places, most: int) -> Readings:
    """A node may have up to `most` readings in an epoch: repeated rows, or repeated columns."""
    if sensor.columns is not None:
        readings = _read_wide(table, _given_columns(table, sensor.columns), places, most)
    elif columns := table.named_columns(_LONG_COLUMNS, list(_LONG_COLUMNS)):
        if sensor.label is not None:
            columns["label"] = _other_column(table, columns, "label", sensor.label)
        columns["value"] = _other_column(table, columns, "value", sensor.value)
        readings = _read_long(table, columns, places, most)
    elif _is_long_without_header(table, places):
        readings = _read_long(table, table.columns({}, ["epoch"], "epoch node value"), places, most)
    else:
        readings = _read_wide(table, _header_columns(table, places), places, most)
    if np.isnan(readings.values).all():
        raise table.error(table.head[0], "no node of the network has a reading", "Check the ids.")
    if sensor.label is not None and readings.labels is None:
        cause = f"there is no column `{sensor.label}`"
        raise table.error(table.head[0], cause, "Labels need a long table with a header.")
    return readings


def _given_columns(table: Table, columns: list[NodeId]) -> list[NodeId | None]:
    first = table.head[0]
    if [node_id(cell) for cell in first.cells[: first.width]] == columns:
        table.find_header(lambda row: row is first)
    else:
        table.skip_titles(lambda row: row.numbers * 2 >= row.width or is_missing(row.cells[0]))
    return list(columns)


def _header_columns(table: Table, known: Collection[NodeId]) -> list[NodeId | None]:
    """The node of each column, or None for a column of times."""

    def ids(row: Row) -> list[NodeId | None]:
        return [_column_id(cell, known) for cell in row.cells[: row.width]]

    def names_nodes(row: Row) -> bool:
        named = [name for name in ids(row) if name is not None]
        return 2 * sum(name in known for name in named) > len(named)

    header = table.find_header(names_nodes)
    if header is None:
        raise table.error(
            table.head[0],
            "there is no header of node ids, and none of `epoch node value`",
            "Add one, or list the ids of the table's columns as `columns` under [sensor].",
        )
    if "" in header.cells[1 : header.width]:  # the first may head a column of row numbers
        raise table.error(header, "a column has no node id above it", "Fill it in.")
    return ids(header)


def _column_id(cell: str, known: Collection[NodeId]) -> NodeId | None:
    if node_id(cell) in known:
        return node_id(cell)
    if not cell or heading(cell) in _EPOCH_NAMES:
        return None
    return node_id(re.sub(r"^(node|mote|sensor|n)[ _-]?(?=\d)", "", cell, flags=re.IGNORECASE))


def _read_wide(table: Table, columns: list[NodeId | None], places: Places, most: int) -> Readings:
    top = table.header or table.head[0]
    used: dict[int, int] = {}  # places by column
    for column, name in enumerate(columns):
        if name is not None and (place := _place(table, top, name, places)) is not None:
            used[column] = place
    nodes = np.array(list(used.values()), dtype=np.int64)
    samples = _occurrences(nodes)
    if samples.max(initial=0) >= most:
        name = columns[list(used)[samples.argmax()]]
        raise table.error(
            top, f"node {name} has {samples.max() + 1} columns", f"Give it up to {most}."
        )
    values, empty = array("d"), []
    for row in table.rows(keep_empty=True):
        if len(row.cells) < len(columns) or row.width > len(columns):
            raise table.error(
                row,
                f"{len(row.cells)} cells, where the table has {len(columns)} columns",
                "Give every node a cell in every row, with NaN where it has no reading.",
            )
        if not any(row.cells):
            empty.append(row.line)
        values.extend([table.number(row, row.cells[column]) for column in used])
    if empty:
        log.warning(f"{table.path}:{empty[0]}: {len(empty)} empty row(s) count as epochs.")
    readings = _blank(len(values) // max(1, len(used)), places, samples)
    readings[:, nodes, samples] = np.asarray(values).reshape(len(readings), len(used))
    return Readings(readings)


def _is_long_without_header(table: Table, known: Collection[NodeId]) -> bool:
    rows = [row for row in table.head if row.numbers]
    if not rows or not all(row.width <= 3 and node_id(row.at(1)) in known for row in rows):
        return False
    could_be_header = {node_id(cell) for cell in rows[0].cells} == set(known)
    return len(rows[0].cells) == 3 and not could_be_header


def _other_column(table: Table, columns: dict[str, int], key: str, wanted: str | None) -> int:
    header = table.header
    assert header
    others = {
        heading(cell): index
        for index, cell in enumerate(header.cells)
        if cell and index not in columns.values()
    }
    if wanted is None and len(others) == 1:
        return next(iter(others.values()))
    if (name := heading(wanted or key)) in others:
        return others[name]
    choices = ", ".join(f"`{header.cells[index]}`" for index in others.values()) or "(none)"
    cause = f"there is no column `{wanted}`" if wanted else "the column to use is not clear"
    raise table.error(header, cause, f"Set `{key}` under [sensor] to one of {choices}.")


def _read_long(table: Table, columns: dict[str, int], places: Places, most: int) -> Readings:
    epoch_at, node_at, value_at = columns["epoch"], columns["node"], columns["value"]
    names: dict[str, int] = {}  # of the epochs
    seen: dict[str, int | None] = {}
    epochs, nodes, lines = (array("q") for _ in range(3))
    values, labels = array("d"), array("d")
    for row in table.records():
        if (cell := row.at(node_at)) not in seen:
            seen[cell] = _place(table, row, table.id(row, node_at), places)
        if not row.at(epoch_at):
            raise table.error(row, "the epoch is missing", "Fill it in, or remove the row.")
        if (place := seen[cell]) is not None:
            epochs.append(names.setdefault(row.at(epoch_at), len(names)))
            nodes.append(place)
            lines.append(row.line)
            values.append(table.number(row, row.at(value_at)))
            if "label" in columns:
                labels.append(table.number(row, row.at(columns["label"])))
    rank = np.arange(len(names))
    if all(is_number(name) and "%" not in name for name in names):
        numbers = [float(name.replace(",", ".").replace("−", "-")) for name in names]
        rank = np.unique(numbers, return_inverse=True)[1]
    epoch, node = rank[np.asarray(epochs)], np.asarray(nodes)
    # Where a node has one reading an epoch, a row that merely repeats it does no harm.
    samples = _occurrences(epoch * len(places) + node) if most > 1 else np.zeros_like(node)
    cells = epoch, node, samples.clip(max=most - 1)
    readings = _blank(int(rank.max(initial=-1)) + 1, places, cells[2])
    readings[cells] = values
    differs = ~np.isclose(readings[cells], values, rtol=0, atol=0, equal_nan=True)
    if (excess := differs | (samples >= most)).any():
        cause = f"a later row gives this node another reading in the same epoch, which has {most}"
        raise table.error(Row(int(lines[excess.argmax()]), []), cause, "Remove one of them.")
    if "label" not in columns:
        return Readings(readings)
    marks = np.full_like(readings, np.nan)
    marks[cells] = labels
    return Readings(readings, marks)


def _occurrences(keys: NDArray[np.int64]) -> NDArray[np.int64]:
    """For each key, how many equal ones stand before it."""
    order = np.argsort(keys, kind="stable")
    counts = np.empty_like(keys)
    counts[order] = np.arange(len(keys)) - np.searchsorted(keys[order], keys[order])
    return counts


def _place(table: Table, row: Row, name: NodeId, places: Places) -> int | None:
    if name not in places:
        way_out = "Correct the id, add the node, or list it in `exclude` under [network]."
        raise table.error(row, f"node {name} has readings but is not in the network", way_out)
    return places[name]


def _blank(epochs: int, places: Places, samples: NDArray[np.int64]) -> NDArray[np.float64]:
    nodes = sum(place is not None for place in places.values())
    return np.full((epochs, nodes, samples.max(initial=0) + 1), np.nan)
