"""Where to draw the nodes."""

import networkx as nx
import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ..design.links import Floats, Links

_SPRINGS_UP_TO = 250
_PIVOTS = 40


def is_placed(positions: Floats) -> bool:
    """Whether every node has a position, and they are not all on one spot as seen from above."""
    plane = positions[:, :2]
    return bool(np.all(np.abs(plane) < 1e12) and (len(plane) == 1 or np.ptp(plane, axis=0).any()))


def graph_layout(links: Links) -> Floats:
    """Points whose distances follow those along the links, a weak link being a long one."""
    if links.nodes <= 2:
        return np.eye(2)[: links.nodes] * [1, 0]
    lengths = links.matrix(2 - links.quality)
    points = _pivot_scaling(lengths)
    if links.nodes > _SPRINGS_UP_TO:
        return points
    # The springs cannot part nodes that start on one spot.
    points += np.random.default_rng(0).normal(size=points.shape) * np.ptp(points) / 50
    start = dict(enumerate(nx.rescale_layout(points)))
    settled = nx.kamada_kawai_layout(nx.from_scipy_sparse_array(lengths), pos=start)
    return np.array([settled[node] for node in range(links.nodes)])


def _pivot_scaling(lengths: sparse.csr_array) -> Floats:
    """Classical scaling of the distances to a few far-flung nodes (Brandes and Pich)."""
    rows = [csgraph.dijkstra(lengths, indices=0)]
    while len(rows) < min(_PIVOTS, len(rows[0])):
        rows.append(csgraph.dijkstra(lengths, indices=int(np.min(rows, axis=0).argmax())))
    squares = np.transpose(rows) ** 2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    vectors, sizes, _ = np.linalg.svd(squares, full_matrices=False)
    points = vectors[:, :2] * np.sqrt(sizes[:2])
    return np.asarray(points * np.where(points[0] > 0, -1, 1))  # a fixed sign
