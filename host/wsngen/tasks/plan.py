"""A plan: the chosen design, and how well it did in rehearsal."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from wsngen_codegen.board import load_board
from wsngen_codegen.firmware import Firmware, compile_firmware
from wsngen_codegen.program import Program

from ..inputs.cells import NodeId
from .base import Design, Task
from .forecast import Forecast, forecast, timing_of
from .lowering import program_of

FORMAT = 1


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """What `wsngen.plan` decided."""

    task: Task
    design: Design
    rounds: int
    predicted_error: float | None  # in 99% of the hardest epochs; None if nodes lack a result
    reason: str  # for the choice of method

    def __repr__(self) -> str:
        return f"<Plan {self.id}: {self.method}, {len(self.nodes)} nodes, {self.rounds} rounds>"

    @cached_property
    def program(self) -> Program:
        return program_of(self.task, self.design, self.rounds)

    @property
    def id(self) -> str:
        return f"{self.program.id:08x}"

    @property
    def nodes(self) -> list[NodeId]:
        return self.task.deployment.nodes

    @property
    def links(self) -> list[tuple[NodeId, NodeId]]:
        return [(self.nodes[i], self.nodes[j]) for i, j in self.design.network.links.pairs]

    @property
    def method(self) -> str:
        return self.design.method

    @property
    def frame_bytes(self) -> int:
        return self.program.frame_bytes

    @property
    def weights(self) -> list[tuple[NodeId, NodeId, float]]:
        """The entries of W, as the nodes hold them: both triangles and the diagonal."""
        weights = self.design.weights
        kept = 1 - self.design.network.links.sums(weights)
        entries = [(node, node, float(w)) for node, w in zip(self.nodes, kept, strict=True)]
        for (i, j), w in zip(self.links, weights.tolist(), strict=True):
            entries += [(i, j, w), (j, i, w)]
        return entries

    def firmware(self, board: str) -> Firmware:
        target = load_board(board)
        timing_of(self.task.deployment, self.program, target)  # for an error that names the spec
        return compile_firmware(self.program, target)

    def forecast(self, board: str = "msp430") -> Forecast:
        """The time and energy that this plan takes on a board."""
        return forecast(self.task.deployment, self.program, self.design.network, load_board(board))

    def to_dict(self, board: str = "msp430") -> dict[str, Any]:
        """What `wsngen plan --json` prints."""
        wiring, names = self.program.wiring, self.program.wiring.names
        return {
            "format": FORMAT,
            "plan": self.id,
            "kind": self.task.deployment.spec.task.kind,
            "method": self.method,
            "rounds": self.rounds,
            "frame_bytes": self.frame_bytes,
            "reason": self.reason,
            "tolerance": self.task.stated_tolerance,
            "predicted_error": self.predicted_error,
            "quorum": self.design.quorum,
            **self.forecast(board).to_dict(),
            "nodes": self.nodes,
            "links": [list(link) for link in self.links],
            "weights": [list(entry) for entry in self.weights],
            "bits": dict.fromkeys(names, self.design.bits),
            "slots": dict(zip(names, wiring.slots.tolist(), strict=True)),
            "addresses": dict(zip(names, wiring.addresses.tolist(), strict=True)),
        }
