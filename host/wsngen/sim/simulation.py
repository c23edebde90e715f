"""A scenario, played through the generated C."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .engine import Engine
from .outcome import Outcome
from .scenario import Scenario

Progress = Callable[[int, int], None]
"""Called with how much is done, and of how much."""

_BATCH_NODE_ROUNDS = 500_000  # about a tenth of a second, so that progress and Ctrl-C are prompt


@dataclass(frozen=True, eq=False, repr=False)
class Simulation(Outcome):
    """What `wsngen.simulate` saw."""

    clamped: int
    node_rounds_per_second: float

    def to_dict(self) -> dict[str, Any]:
        own = {"clamped": self.clamped, "node_rounds_per_second": self.node_rounds_per_second}
        return super().to_dict() | own


def run_simulation(scenario: Scenario, seed: int, progress: Progress | None = None) -> Simulation:
    plan, scale = scenario.plan, scenario.plan.task.scale
    engine = Engine(plan.program, plan.design.network.delivery, seed)
    epochs, per_epoch = len(scenario.readings), len(plan.nodes) * plan.rounds
    size = max(1, _BATCH_NODE_ROUNDS // per_epoch)
    values, saturations, began = [], 0, time.perf_counter()
    for first in range(0, epochs, size):
        part = slice(first, first + size)
        batch = engine.run(scale.to_fixed(scenario.readings[part]), uptime=scenario.uptime[part])
        values.append(plan.task.result_scale.to_units(batch.results))
        saturations += batch.saturations
        if progress:
            progress(min(first + size, epochs), epochs)
    speed = epochs * per_epoch / (time.perf_counter() - began)
    results = np.concatenate(values)
    return Simulation(
        plan,
        results,
        scenario.reference(),
        scenario.running,
        saturations,
        scenario.score(results),
        scenario.clamped,
        round(speed),
    )
