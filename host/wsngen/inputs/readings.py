"""The table of recorded readings, wide or long."""

import logging
import re
from array import array
from collections.abc import Collection, Mapping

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


def read_readings(table: Table, sensor: SensorSpec, places: Places) -> NDArray[np.float64]:
    """An array of epochs by nodes, with NaN where a node has no reading."""
    if sensor.columns is not None:
        readings = _read_wide(table, _given_columns(table, sensor.columns), places)
    elif columns := table.named_columns(_LONG_COLUMNS, list(_LONG_COLUMNS)):
        value = _value_column(table, columns, sensor.value)
        readings = _read_long(table, columns["epoch"], columns["node"], value, places)
    elif _is_long_without_header(table, places):
        table.columns({}, ["epoch"], "epoch node value")
        readings = _read_long(table, 0, 1, 2, places)
    else:
        readings = _read_wide(table, _header_columns(table, places), places)
    if np.isnan(readings).all():
        raise table.error(table.head[0], "no node of the network has a reading", "Check the ids.")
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


def _read_wide(table: Table, columns: list[NodeId | None], places: Places) -> NDArray[np.float64]:
    top = table.header or table.head[0]
    used: dict[int, int] = {}
    for column, name in enumerate(columns):
        if name is not None and (place := _place(table, top, name, places)) is not None:
            if place in used:
                raise table.error(top, f"node {name} has two columns", "Give it one.")
            used[place] = column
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
        values.extend([table.number(row, row.cells[column]) for column in used.values()])
    if empty:
        log.warning(f"{table.path}:{empty[0]}: {len(empty)} empty row(s) count as epochs.")
    readings = _blank(len(values) // max(1, len(used)), places)
    readings[:, list(used)] = np.asarray(values).reshape(len(readings), len(used))
    return readings


def _is_long_without_header(table: Table, known: Collection[NodeId]) -> bool:
    rows = [row for row in table.head if row.numbers]
    if not rows or not all(row.width <= 3 and node_id(row.at(1)) in known for row in rows):
        return False
    could_be_header = {node_id(cell) for cell in rows[0].cells} == set(known)
    return len(rows[0].cells) == 3 and not could_be_header


def _value_column(table: Table, columns: dict[str, int], wanted: str | None) -> int:
    header = table.header
    assert header
    others = {
        heading(cell): index
        for index, cell in enumerate(header.cells)
        if cell and index not in columns.values()
    }
    if wanted is None and len(others) == 1:
        return next(iter(others.values()))
    if (name := heading(wanted or "value")) in others:
        return others[name]
    choices = ", ".join(f"`{header.cells[index]}`" for index in others.values()) or "(none)"
    cause = f"there is no column `{wanted}`" if wanted else "the column to use is not clear"
    raise table.error(header, cause, f"Set `value` under [sensor] to one of {choices}.")


def _read_long(
    table: Table, epoch_at: int, node_at: int, value_at: int, places: Places
) -> NDArray[np.float64]:
    labels: dict[str, int] = {}
    seen: dict[str, int | None] = {}
    epochs, nodes, lines, values = array("q"), array("q"), array("q"), array("d")
    for row in table.records():
        if (cell := row.at(node_at)) not in seen:
            seen[cell] = _place(table, row, table.id(row, node_at), places)
        if not row.at(epoch_at):
            raise table.error(row, "the epoch is missing", "Fill it in, or remove the row.")
        if (place := seen[cell]) is not None:
            epochs.append(labels.setdefault(row.at(epoch_at), len(labels)))
            nodes.append(place)
            lines.append(row.line)
            values.append(table.number(row, row.at(value_at)))
    rank = np.arange(len(labels))
    if all(is_number(label) and "%" not in label for label in labels):
        numbers = [float(label.replace(",", ".").replace("−", "-")) for label in labels]
        rank = np.unique(numbers, return_inverse=True)[1]
    readings = _blank(int(rank.max(initial=-1)) + 1, places)
    cells = rank[np.asarray(epochs)], np.asarray(nodes)
    readings[cells] = values
    differs = ~np.isclose(readings[cells], values, rtol=0, atol=0, equal_nan=True)
    if differs.any():
        cause = "a later row gives this node another reading in the same epoch"
        raise table.error(Row(lines[differs.argmax()], []), cause, "Keep one of them.")
    return readings


def _place(table: Table, row: Row, name: NodeId, places: Places) -> int | None:
    if name not in places:
        way_out = "Correct the id, add the node, or list it in `exclude` under [network]."
        raise table.error(row, f"node {name} has readings but is not in the network", way_out)
    return places[name]


def _blank(epochs: int, places: Places) -> NDArray[np.float64]:
    return np.full((epochs, sum(place is not None for place in places.values())), np.nan)
