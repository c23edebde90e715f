"""Checks and conversions of what callers hand to the network design functions."""

from numbers import Integral, Real

import networkx as nx
import numpy as np
from numpy.typing import ArrayLike

from wsngen_codegen.errors import InputError

from .links import Floats, Integers, Links


def as_table(values: ArrayLike, name: str, gaps: bool = False) -> Floats:
    """A matrix of finite numbers, or of NaN too if there may be gaps. A vector is one column."""
    try:
        table = np.asarray(values)
        table = table.astype(np.float64, casting="unsafe" if table.dtype == object else "same_kind")
    except (TypeError, ValueError):
        raise InputError(f"`{name}` is not an array of real numbers.\nGive one.") from None
    if table.ndim not in (1, 2) or not table.size:
        raise InputError(f"`{name}` has shape {table.shape}.\nGive a matrix that is not empty.")
    table = table.reshape(len(table), -1)
    if (bad := np.argwhere(np.isinf(table) if gaps else ~np.isfinite(table))).size:
        raise InputError(f"Row {bad[0, 0]} of `{name}` is not finite.\nCorrect or remove it.")
    return table


def as_positions(positions: ArrayLike, nodes: int | None = None) -> Floats:
    table = as_table(positions, "positions")
    if table.shape[1] > 3 or nodes not in (None, len(table)):
        raise InputError(
            f"`positions` has shape {table.shape}.\n"
            f"Give {f'{nodes} rows' if nodes else 'a row for each node'}, of 1 to 3 coordinates."
        )
    return table


def as_number(value: object, name: str, zero: bool = False) -> float:
    """A finite number above 0, or 0 itself if that is allowed."""
    if isinstance(value, Real) and 0 <= (number := float(value)) < np.inf and (number or zero):
        return number
    bound = "of 0 or more" if zero else "above 0"
    raise InputError(f"`{name}` is {value!r}.\nGive a finite number {bound}.")


def as_count(value: object, name: str, least: int) -> int:
    if isinstance(value, Integral) and int(value) >= least:
        return int(value)
    raise InputError(f"`{name}` is {value!r}.\nGive a whole number of {least} or more.")


def links_of(graph: nx.Graph, name: str, rows: int | None = None) -> Links:
    """Nodes count in the order of `graph.nodes`; given `rows`, they are row numbers already."""
    if not isinstance(graph, nx.Graph) or graph.is_directed() or not len(graph):
        raise InputError(f"`{name}` is not an undirected graph with nodes.\nGive a networkx.Graph.")
    if rows is not None and (strays := [node for node in graph if node not in range(rows)]):
        raise InputError(
            f"`{name}` has a node {strays[0]!r}.\nLabel its nodes by row, from 0 to {rows - 1}."
        )
    index = {node: k for k, node in enumerate(graph if rows is None else range(rows))}
    pairs = np.array([(index[a], index[b]) for a, b in graph.edges() if a != b], dtype=np.int64)
    return joining(len(index), np.unique(np.sort(pairs.reshape(-1, 2), axis=1), axis=0))


def candidate_links(nodes: int, allowed: nx.Graph | None) -> Links:
    """The allowed links, which must connect the nodes, or else all pairs."""
    if allowed is None:
        return joining(nodes, np.column_stack(np.triu_indices(nodes, 1)))
    links = links_of(allowed, "allowed", nodes)
    if len(parts := links.parts()) > 1:
        raise InputError(
            f"`allowed` falls into {len(parts)} parts; node {parts[-1][0]} is cut off.\n"
            "Allow more links, or solve each part by itself."
        )
    return links


def joining(nodes: int, pairs: Integers) -> Links:
    return Links(nodes, pairs.astype(np.int64), np.ones(len(pairs)))


def graph_of(links: Links) -> nx.Graph:
    graph = nx.empty_graph(links.nodes)
    graph.add_edges_from(links.pairs.tolist())
    return graph
