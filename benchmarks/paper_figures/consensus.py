"""Consensus over failing links, from the firmware; and on digraphs, from the graph analysis."""

from typing import Any

import networkx as nx
import numpy as np
from matplotlib.figure import Figure
from scipy import linalg

from wsngen.design.analysis import analyse_graph

from .common import Figures, connected, draw_graph, panels, within
from .firmware import envelope, node_table, planned

RADIUS, ROUNDS = 0.4, 1000


def dithered(figure: Figure) -> Figures:
    places, readings = connected(20, RADIUS), np.random.default_rng(0).random((100, 20, 1))
    graph = within(places, RADIUS)
    step = 1.5 / float(nx.laplacian_spectrum(graph)[-1])
    methods: dict[str, dict[str, Any]] = {
        "step α0/k": {"method": "dithered", "step": step, "half_life": 1},
        "consensus": {"method": "consensus"},
    }
    network, *plots = panels(figure, 1, 3)
    draw_graph(network, graph, places, "The network")
    figures, means = {}, readings.mean(axis=1)
    for axes, (name, keys) in zip(plots, methods.items(), strict=True):
        for delivery in (1, 0.4) if name == "consensus" else (1, 0.8, 0.6, 0.4):
            links = {"nodes": "nodes", "radius": RADIUS, "loss": 1 - delivery, "topology": "all"}
            task = {"kind": "average", "bits": 6, "rounds": ROUNDS, "tolerance": 0.5} | keys
            sections: dict[str, Any] = {"network": links, "sensor": {"range": [0, 1]}, "task": task}
            low, high = envelope(planned(sections, nodes=node_table(places)), readings)
            spread = (high - low).mean(axis=0)
            axes.loglog(np.arange(1, ROUNDS + 1), spread, label=f"p = {delivery}")
            figures[f"{name}, p = {delivery}"] = {
                "spread_at_10": spread[9],
                "spread_at_100": spread[99],
                "spread_at_end": spread[-1],
                "error_at_end": np.maximum(high - means, means - low)[:, -1].mean(),
            }
        axes.set(title=f"{name}, 6 bits", xlabel="round", ylabel="highest − lowest node")
        axes.legend()
    plots[0].sharey(plots[1])
    plots[1].autoscale()
    return figures


def digraphs(figure: Figure) -> Figures:
    """Three rings of four nodes, joined in three ways. The flow dx/dt = −Lx is solved in floats."""
    bridges = ([(0, 4), (5, 8), (9, 1)], [(0, 4), (5, 8)], [(0, 4), (8, 6)])
    start, times, figures = np.random.default_rng(0).random(12), np.linspace(0, 60, 200), {}
    for axes, joins in zip(panels(figure, 1, 3), bridges, strict=True):
        graph = nx.disjoint_union_all([nx.cycle_graph(4, nx.DiGraph)] * 3)
        graph.add_edges_from(joins)
        found, hears = analyse_graph(graph, start), nx.to_numpy_array(graph).T
        laplacian = np.diag(hears.sum(axis=1)) - hears
        states = np.array([linalg.expm(-time * laplacian) @ start for time in times])
        axes.plot(times, states, lw=1)
        axes.plot(np.full(12, times[-1]), found.limits, "k<", label="predicted limits")
        axes.set(title=found.connectivity, xlabel="time", ylabel="state")
        axes.legend()
        figures[str(found.connectivity)] = {
            "roots": len(found.roots),
            "spread_at_end": np.ptp(states[-1]),
            "distance_from_prediction": np.abs(states[-1] - found.limits).max(),
        }
    return figures
