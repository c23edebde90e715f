"""What a task tells the planner and the simulator."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

from numpy.random import Generator

from wsngen_codegen.program import Routine, Scale

from ..design.links import Floats
from ..inputs.deployment import Deployment
from .network import Network


@dataclass(frozen=True)
class Knob:
    """A setting that the planner may turn, one step along `values` at a time."""

    values: Sequence[float]
    start: int = 0
    steadies: bool = False  # later values are slower but safer: the way out of a design that fails
    tuned: bool = True  # if not, it is turned only to make a design work at all


@dataclass(frozen=True, eq=False)
class Design:
    """One way to run a task, complete but for the number of rounds."""

    method: str
    network: Network
    routine: Routine
    weights: Floats  # per link, as rounded for the node
    bits: int
    quorum: int  # the fewest readings in an epoch for which these bits carry the tolerance
    patience: int  # rounds after which a design that has not settled is given up


class Method(Protocol):
    @property
    def knobs(self) -> Mapping[str, Knob]: ...

    def design(self, settings: Mapping[str, float]) -> Design: ...


class Task(Protocol):
    """Readings are arrays of epochs × nodes × samples, in users' units, with NaN for none."""

    deployment: Deployment
    scale: Scale
    tolerance: float

    def methods(self) -> list[Method]:
        """Those that the spec allows."""

    def hard_readings(self, design: Design, epochs: int, rng: Generator) -> Floats:
        """Readings within the range on which this design does worst."""

    def model_readings(self, epochs: int, rng: Generator) -> Floats:
        """Likely readings, for a spec that has no recorded ones."""

    def reference(self, readings: Floats) -> Floats:
        """The centralized answer in float64, as epochs × nodes × results."""
