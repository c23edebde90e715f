"""The maximum-likelihood scale of exponential or Rayleigh readings, by their sufficient statistic."""

import math
from collections.abc import Mapping

import numpy as np
from numpy.random import Generator

from wsngen_codegen.program import ONE, Column, Routine, Scale

from ...design.links import Floats
from ...inputs.deployment import Deployment
from ...inputs.task_spec import EstimateSpec
from ..base import Design, Method, Task
from ..mixing import Q16, Mixings
from ..observation import samples_of, split_readings


class Family(Task):
    """θ is the exponential's mean, or the σ of the Rayleigh density x/σ² · exp(−x²/2σ²)."""

    name = "weighted"

    def __init__(self, deployment: Deployment, spec: EstimateSpec) -> None:
        super().__init__(deployment)
        if self.scale.low < 0:
            cause = f"{spec.family} readings are not negative, but the range starts below 0"
            raise deployment.file.error("sensor.range", cause, "Start it at 0 or above.")
        self._squared = spec.family == "rayleigh"
        top = np.array([self.scale.high / math.sqrt(1 + self._squared)])
        self.result_scale, self.result_names = Scale(-top, top), ["value1"]
        self.samples = samples_of(deployment, spec.samples)
        self._mixings = Mixings(deployment, "auto")
        self.knobs = self._mixings.knobs

    def methods(self) -> list[Method]:
        return [self]

    def design(self, settings: Mapping[str, float]) -> Design:
        mixing, nodes, top = (
            self._mixings.mixing(settings),
            len(self.deployment.nodes),
            self.scale.high,
        )
        # Near 0, the root magnifies the error of the mean square.
        shrink = (top / self.tolerance[0]) ** (1 + self._squared)
        totals = mixing.totals(2, math.log2(32 * shrink * nodes), self.deployment.spec.task.bits)
        weight = max(1, totals.amplitude // self.samples)
        half = int(self.scale.count * ONE * ONE / top)
        routine = Routine(
            template="family",
            kernels=("consensus", "linear"),
            body_bytes=totals.body_bytes,
            columns=(
                Column("gain", "int32_t", "From a sample to its share of the range's top...", half),
                Column("offset", "int32_t", "...with this added.", ONE - half),
                Column("weight", "int32_t", "What one sample counts.", weight),
                Column(
                    "least_weight",
                    "int32_t",
                    "Below this, none has.",
                    max(1, weight // (4 * nodes)),
                ),
                *mixing.columns(),
            ),
            frame_terms=2,
            round_terms=2,
            start_terms=8 * self.samples,
            constants=totals.constants | {"squared": int(self._squared)},
            samples=self.samples,
        )
        weights, patience = mixing.weights / Q16, mixing.patience(shrink)
        return Design(self.name, mixing.network, routine, weights, totals.bits, patience)

    def hard_readings(self, design: Design, epochs: int, rng: Generator) -> Floats:
        readings = split_readings(
            self.scale, design, epochs, rng, max(2, len(self.deployment.nodes) // 4)
        )
        return np.repeat(readings, self.samples, axis=2)

    def model_readings(self, epochs: int, rng: Generator) -> Floats:
        thetas = self.scale.high * rng.uniform(0.03, 0.12, (epochs, 1, 1))
        draw = rng.rayleigh if self._squared else rng.exponential
        readings = thetas * draw(size=(epochs, len(self.deployment.nodes), self.samples))
        return np.clip(readings, self.scale.low, self.scale.high)

    def reference(self, readings: Floats) -> Floats:
        counts = (~np.isnan(readings)).sum(axis=(1, 2))
        statistic = readings**2 / 2 if self._squared else readings
        mean = np.nansum(statistic, axis=(1, 2)) / np.where(counts > 0, counts, np.nan)
        answer = np.sqrt(mean) if self._squared else mean
        return np.broadcast_to(answer[:, None, None], (*readings.shape[:2], 1))
