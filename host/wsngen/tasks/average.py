"""`kind = "average"`: every node learns the mean of the readings, plain or weighted."""

import math
from collections.abc import Mapping

import numpy as np
from numpy.random import Generator

from wsngen_codegen.program import ONE, Column, Routine

from ..design.links import Floats, Links
from ..design.spectrum import spectrum
from ..inputs.deployment import Deployment
from ..inputs.task_spec import AverageSpec
from .base import Design, Knob, Method, Task
from .mixing import Q16, Mixings
from .network import link_choices, wire
from .observation import noise_of, split_readings

_LANES = 2  # weight × reading, and weight


class Average(Task):
    def __init__(self, deployment: Deployment, spec: AverageSpec) -> None:
        super().__init__(deployment)
        self.spec = spec
        self.width = self.scale.high - self.scale.low
        noise = noise_of(deployment) if spec.weighted else np.ones(len(deployment.nodes))
        self.shares: Floats = np.maximum((noise.min() / noise) ** 2, 1e-200)  # 1 for the heaviest

    def methods(self) -> list[Method]:
        return [Dithered(self) if self.spec.method == "dithered" else Consensus(self)]

    def hard_readings(self, design: Design, epochs: int, rng: Generator) -> Floats:
        return split_readings(self.scale, design, epochs, rng, design.quorum or 1)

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
        return np.asarray(
            np.log2(counts * dilution * self.width) - math.log2(self.stated_tolerance)
        )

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


class Consensus:
    """Running totals: exact under loss."""

    name = "consensus"

    def __init__(self, task: Average) -> None:
        self._task = task
        self._mixings = Mixings(task.deployment, task.spec.mixing)
        self.knobs = self._mixings.knobs

    def design(self, settings: Mapping[str, float]) -> Design:
        task, mixing = self._task, self._mixings.mixing(settings)
        links = mixing.network.links
        totals = mixing.totals(_LANES, task.bits_needed(links)[0], task.spec.bits)
        routine = Routine(
            template="consensus",
            kernels=("consensus",),
            body_bytes=totals.body_bytes,
            columns=(*task.columns(totals.amplitude), *mixing.columns()),
            frame_terms=_LANES,
            round_terms=_LANES,
            constants=totals.constants,
        )
        patience = mixing.patience(task.width / task.stated_tolerance)
        weights, quorum = mixing.weights / Q16, task.quorum(links, totals.bits)
        return Design(self.name, mixing.network, routine, weights, totals.bits, patience, quorum)


class Dithered:
    """The diminishing step of Barbarossa, Sardellitti and Di Lorenzo, on quantized values."""

    name = "dithered"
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
        falls = math.log(max(task.width / task.stated_tolerance, 1)) + 3
        patience = math.ceil(4 * falls * max(1, Q16 / (step * ends.second)))
        weights, quorum = np.full(len(links), step / Q16), task.quorum(links, bits)
        return Design(self.name, self._network, routine, weights, bits, patience, quorum)
