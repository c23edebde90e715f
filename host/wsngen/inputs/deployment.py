"""A spec and its tables, brought together as arrays over one list of nodes."""

import logging
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy import sparse, spatial

from wsngen_codegen.errors import InputError

from .cells import NodeId
from .links import Delivery, read_links
from .nodes import Node, read_nodes
from .readings import read_readings
from .spec import Spec
from .spec_file import SpecFile, read_spec
from .table import Table

log = logging.getLogger("wsngen")

MOST_NODES = 50_000
MOST_LINKS = 5_000_000


@dataclass(frozen=True, eq=False, repr=False)
class Deployment:
    """What `wsngen.load` read. Arrays follow the order of `nodes`; NaN is "not known"."""

    spec: Spec
    file: SpecFile
    nodes: list[NodeId]
    positions: NDArray[np.float64]  # nodes × 3, in metres
    noise: NDArray[np.float64]
    signal: NDArray[np.float64]
    gain: NDArray[np.float64]
    delivery: sparse.csr_array  # [sender, receiver]
    readings: NDArray[np.float64] | None  # epochs × nodes × samples
    labels: NDArray[np.float64] | None  # of the readings

    def __repr__(self) -> str:
        return f"<Deployment of {len(self.nodes)} nodes from {self.file.path}>"

    def table(self, name: str) -> Table:
        """A further table that the spec names."""
        return Table(self.file.beside(name), self.spec.files)

    @property
    def addresses(self) -> NDArray[np.int64]:
        """On the air: the ids if all fit a short address, or else 1, 2, 3 and so on."""
        fit = all(isinstance(name, int) and 0 <= name < 0xFFFE for name in self.nodes)
        return np.array(self.nodes if fit else range(1, len(self.nodes) + 1), dtype=np.int64)


def load_deployment(path: Path) -> Deployment:
    spec, file = read_spec(path)
    network = spec.network

    def table(name: str) -> Table:
        return Table(file.beside(name), spec.files)

    measured = None if network.links is None else read_links(table(network.links))
    if network.nodes is not None:
        known = read_nodes(table(network.nodes), need_positions=measured is None)
    else:
        known = {name: Node() for pair in measured or () for name in pair}
    nodes = sorted(known.keys() - set(network.exclude), key=lambda n: (isinstance(n, str), n))
    if not 0 < len(nodes) <= MOST_NODES:
        way_out = f"Give it from 1 to {MOST_NODES:,}."
        raise file.error("network", f"the network has {len(nodes):,} nodes", way_out)
    if absent := [name for name in network.exclude if name not in known]:
        log.warning(f"{file.where('network.exclude')}: there is no node {listed(absent)}.")
    places = dict.fromkeys(network.exclude) | {name: index for index, name in enumerate(nodes)}

    positions = np.array([known[name].position for name in nodes])
    noise, signal, gain = np.array([known[name][1:4] for name in nodes]).T
    noise[np.isnan(noise)] = spec.sensor.noise or np.nan
    if measured is None:
        _require_positions(file.beside(network.nodes or ""), {name: known[name] for name in nodes})
        delivery = _within_radius(positions, spec, file)
    else:
        if unused := sorted(network.model_fields_set & {"radius", "loss"}):
            log.warning(f"{file.where('network.' + unused[0])}: `links` outranks `{unused[0]}`.")
        delivery = _as_matrix(measured, nodes, network.exclude, file.beside(network.links or ""))

    readings = labels = None
    if spec.sensor.readings is not None:
        recorded = table(spec.sensor.readings)
        readings, labels = read_readings(recorded, spec.sensor, places, spec.task.most_samples)
        if silent := [nodes[i] for i in np.flatnonzero(np.isnan(readings).all(axis=(0, 2)))]:
            log.warning(
                f"{file.beside(spec.sensor.readings)}: no readings of node {listed(silent)}."
            )
    return Deployment(spec, file, nodes, positions, noise, signal, gain, delivery, readings, labels)


def listed(names: Iterable[NodeId], most: int = 12) -> str:
    """Ids for a message."""
    texts = [str(name) for name in names]
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


def _require_positions(path: Path, nodes: dict[NodeId, Node]) -> None:
    for name, node in nodes.items():
        if not np.all(np.abs(node.position) < 1e12):
            raise InputError(
                f"{path}:{node.line}: node {name} has no usable position, and `radius` needs one.\n"
                "Give its x and y in metres, or list it in `exclude` under [network]."
            )


def _within_radius(positions: NDArray[np.float64], spec: Spec, file: SpecFile) -> sparse.csr_array:
    tree = spatial.KDTree(positions)
    reach = min(spec.network.radius or 0, 1e13) * (1 + 1e-9)  # 0.3 - 0.2 is within 0.1
    if (count := tree.count_neighbors(tree, reach) - len(positions)) > 2 * MOST_LINKS:
        cause = f"this radius makes {count // 2:,} links, and the limit is {MOST_LINKS:,}"
        raise file.error("network.radius", cause, "Use a smaller one. It is in metres.")
    pairs = tree.query_pairs(reach, output_type="ndarray")
    shares = np.full(len(pairs), 1.0 - spec.network.loss)
    one_way = sparse.csr_array((shares, pairs.T), shape=(len(positions),) * 2)
    return one_way + one_way.T


def _as_matrix(
    measured: Delivery, nodes: list[NodeId], excluded: Collection[NodeId], path: Path
) -> sparse.csr_array:
    index = {name: place for place, name in enumerate(nodes)}
    named = dict.fromkeys(name for pair in measured for name in pair)
    if unknown := [name for name in named if name not in index and name not in excluded]:
        log.warning(f"{path}: passed over the links of {listed(unknown)}: not in the nodes table.")
    kept = [
        (index[sender], index[receiver], share)
        for (sender, receiver), share in measured.items()
        if share > 0 and sender in index and receiver in index
    ]
    entries = np.array(kept).reshape(-1, 3)
    return sparse.csr_array((entries[:, 2], entries[:, :2].T.astype(int)), shape=(len(nodes),) * 2)
