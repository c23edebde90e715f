"""`kind = "average"`: every node learns the mean of the readings, plain or weighted."""

import math
from collections.abc import Mapping

import numpy as np
from numpy.random import Generator

from wsngen_codegen.program import ONE, Column, Routine, Scale

from ..design.links import Floats, Links
from ..design.spectrum import spectrum
from ..inputs.deployment import Deployment, listed
from .base import Design, Knob, Method
from .mixing import Q16, Mixings
from .network import link_choices, wire

_LANES = 2  # weight × reading, and weight


class Average:
    def __init__(self, deployment: Deployment) -> None:
        self.deployment = deployment
        self.spec = deployment.spec.task
        self.scale = Scale(*deployment.spec.sensor.range)
        self.width = self.scale.high - self.scale.low
        self.tolerance = self.spec.tolerance or self.width / 1000
        self.shares = self._shares()

    def methods(self) -> list[Method]:
        return [Dithered(self) if self.spec.method == "dithered" else Consensus(self)]

    def hard_readings(self, design: Design, epochs: int, rng: Generator) -> Floats:
        """The two ends of the range, split along the network's slowest modes.

        In one epoch of four only a quorum has readings, at the far ends; in another, half have.
        """
        nodes = len(self.shares)
        modes = spectrum(design.network.links, design.weights).slow_modes
        blends = rng.normal(size=(epochs, modes.shape[1])) * 0.3
        blends[:, 0] = rng.choice([-1, 1], epochs)
        ranks = (blends @ modes.T).round(9).argsort(axis=1, kind="stable").argsort(axis=1)
        readings = np.where(ranks < nodes / 2, self.scale.low, self.scale.high)
        outer = np.minimum(ranks, nodes - 1 - ranks) < math.ceil(design.quorum / 2)
        readings[0::4][~outer[0::4]] = np.nan
        readings[2::4][~outer[2::4] & (rng.random(outer[2::4].shape) < 0.5)] = np.nan
        return readings[..., None]

    def model_readings(self, epochs: int, rng: Generator) -> Floats:
        """One level per epoch, in the middle half of the range, and each node's noise on it."""
        noise = np.nan_to_num(self.deployment.noise, nan=self.width / 20)
        levels = self.scale.low + self.width * rng.uniform(0.25, 0.75, (epochs, 1))
        readings = levels + noise * rng.normal(size=(epochs, len(noise)))
        return np.clip(readings, self.scale.low, self.scale.high)[..., None]

    def reference(self, readings: Floats) -> Floats:
        readings = readings[..., 0]
        weights = np.where(np.isnan(readings), 0, self.shares)
        total = weights.sum(axis=1)
        mean = np.nansum(readings * weights, axis=1) / np.where(total > 0, total, np.nan)
        return np.broadcast_to(mean[:, None, None], (*readings.shape, 1))

    def bits_needed(self, links: Links) -> Floats:
        """Entry k: the bits that carry the tolerance when the k + 1 lightest nodes have readings.

        Each link adds a rounding error. The fewer the readings, the smaller the two means whose
        ratio is the result, and the more that error counts.
        """
        counts = 8 + 8 * math.sqrt(links.sums().max())
        dilution = len(self.shares) / np.cumsum(np.sort(self.shares))
        return np.asarray(np.log2(counts * dilution * self.width) - math.log2(self.tolerance))

    def quorum(self, links: Links, bits: int) -> int:
        return min(int((self.bits_needed(links) > bits).sum()) + 1, len(self.shares))

    def columns(self, full_scale: int) -> tuple[Column, ...]:
        """`full_scale` is the heaviest node's weight, in counts."""
        weights = np.maximum(np.rint(self.shares * full_scale), 1).astype(np.int64)
        least = max(1, int(weights.min()) // (4 * len(weights)))
        return (
            Column("weight", "int32_t", "Our sample's weight; it also sets the scale.", weights),
            Column("least_weight", "int32_t", "Below this, no sample has reached us.", least),
        )

    def _shares(self) -> Floats:
        """Each node's weight in the mean, with 1 for the heaviest."""
        noise = self.deployment.noise
        if not self.spec.weighted:
            return np.ones(len(noise))
        if unknown := [self.deployment.nodes[i] for i in np.flatnonzero(np.isnan(noise))]:
            raise self.deployment.file.error(
                "task.weighted",
                f"a weighted mean needs the noise of node {listed(unknown)}",
                "Add a `noise` column to the nodes table, or `noise` under [sensor].",
            )
        return np.asarray(np.maximum((noise.min() / noise) ** 2, 1e-200))


class Consensus:
    """Running totals: exact under loss."""

    def __init__(self, task: Average) -> None:
        self._task = task
        self._mixings = Mixings(task.deployment, task.spec.mixing)
        self.knobs = self._mixings.knobs

    def design(self, settings: Mapping[str, float]) -> Design:
        task, mixing = self._task, self._mixings.mixing(settings)
        links, guard = mixing.network.links, mixing.guard_bits
        wanted = task.spec.bits or max(task.bits_needed(links)[0], 2)
        total_bytes = min(math.ceil((wanted + guard) / 8), 4)
        bits = max(2, min(task.spec.bits or 30, 8 * total_bytes - guard))
        routine = Routine(
            template="consensus",
            kernels=("consensus",),
            body_bytes=_LANES * total_bytes,
            columns=(*task.columns(1 << max(1, 31 - guard)), *mixing.columns()),
            frame_terms=_LANES,
            round_terms=_LANES,
            constants={
                "total_bytes": total_bytes,
                "sent_bits": 2**32 - 2 ** max(0, 32 - guard - bits),
            },
        )
        patience = mixing.patience(task.width / task.tolerance)
        weights, quorum = mixing.weights / Q16, task.quorum(links, bits)
        return Design("consensus", mixing.network, routine, weights, bits, quorum, patience)


class Dithered:
    """The diminishing step of Barbarossa, Sardellitti and Di Lorenzo, on quantized values."""

    _HALF_LIVES = (1, 4, 16, 64, 256, 1024, 4096)

    def __init__(self, task: Average) -> None:
        self._task = task
        choices, likeliest = link_choices(task.deployment)
        self._network = wire(task.deployment, choices[likeliest])
        given = task.spec.half_life
        self.knobs = {"half_life": Knob([given]) if given else Knob(self._HALF_LIVES, 4)}

    def design(self, settings: Mapping[str, float]) -> Design:
        task, links = self._task, self._network.links
        ends = spectrum(links)
        # The paper's 1.5 / λN, unless that would throw values out of the quantizer's span.
        first_step = task.spec.step or min(1.5 / ends.largest, 1 / max(1, links.sums().max()))
        step = min(max(round(first_step * Q16), 1), Q16 - 1)
        bits = task.spec.bits or int(np.clip(math.ceil(task.bits_needed(links)[-1]), 6, 28))
        # An eighth of the span, and two levels at least, are left for the quantizer's own noise.
        full_scale = max(ONE // 2 - max(ONE // 16, 2 * (ONE >> bits)), ONE // 8)
        half_life = int(settings["half_life"])
        routine = Routine(
            template="dithered",
            kernels=("dithered",),
            body_bytes=math.ceil(_LANES * bits / 8),
            columns=(
                *task.columns(full_scale),
                Column("first_step", "uint16_t", "The step of round 0, in Q16.", step),
                Column("half_life", "uint16_t", "The round in which it has halved.", half_life),
            ),
            frame_terms=2 + _LANES * (4 + bits // 6),
            round_terms=6 + 3 * _LANES,
            constants={"bits": bits},
        )
        falls = math.log(max(task.width / task.tolerance, 1)) + 3
        patience = math.ceil(4 * falls * max(1, Q16 / (step * ends.second)))
        weights, quorum = np.full(len(links), step / Q16), task.quorum(links, bits)
        return Design("dithered", self._network, routine, weights, bits, quorum, patience)
