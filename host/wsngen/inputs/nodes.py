"""The table of nodes: ids, positions, and what differs between their sensors and channels."""

import math
from typing import NamedTuple

from .cells import NodeId
from .table import Row, Table

ID_NAMES = ("id", "nodeid", "moteid", "sensorid", "node", "mote", "sensor", "name", "mac")

_SUMMARIES = ("total", "totals", "sum", "mean", "average")
_COLUMNS = {
    "id": ID_NAMES,
    **{
        axis: (axis, f"{axis}m", f"pos{axis}", f"{axis}pos", f"{axis}coord", f"{axis}position")
        for axis in "xyz"
    },
    "noise": ("noise", "sigma"),
    "signal": ("signal",),
    "gain": ("gain",),
}


class Node(NamedTuple):
    """NaN stands for what is not known."""

    position: tuple[float, ...] = (math.nan,) * 3
    noise: float = math.nan
    signal: float = math.nan
    gain: float = math.nan
    line: int = 0


def read_nodes(table: Table, need_positions: bool) -> dict[NodeId, Node]:
    required = ("id", "x", "y") if need_positions else ("id",)
    columns = table.columns(_COLUMNS, required, "id x y [z]")
    nodes: dict[NodeId, Node] = {}
    for row in table.records():
        name, node = table.id(row, columns["id"]), _node(table, row, columns)
        if str(name).casefold() in _SUMMARIES:
            raise table.error(row, f"`{name}` looks like a summary, not a node", "Remove the row.")
        earlier = nodes.setdefault(name, node)
        if earlier is not node and str(earlier[:-1]) != str(node[:-1]):  # as text, NaN equals NaN
            cause = f"node {name} is also on line {earlier.line}, with other values"
            raise table.error(row, cause, "Give each node one row and an id of its own.")
    return nodes


def _node(table: Table, row: Row, columns: dict[str, int]) -> Node:
    names = ("x", "y", "z", "noise", "signal", "gain")
    x, y, z, noise, signal, gain = (table.number(row, row.at(columns.get(name))) for name in names)
    for name, value in (("noise", noise), ("gain", gain)):
        if value <= 0:
            raise table.error(row, f"the {name} is {value:g}", "Give a number above 0.")
    return Node((x, y, 0.0 if math.isnan(z) else z), noise, signal, gain, row.line)
