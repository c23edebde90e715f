"""From a deployment to a plan: tasks propose designs, and rehearsals of their C choose."""

import logging
import math

from wsngen_codegen.errors import InputError

from ..inputs.deployment import Deployment
from ..tasks import task_of
from ..tasks.plan import Plan
from .rehearsal import Rehearsal
from .search import Search

log = logging.getLogger("wsngen")


def make_plan(deployment: Deployment) -> Plan:
    task, spec = task_of(deployment), deployment.spec.task
    finals = [Search(task, method, spec.rounds).run() for method in task.methods()]
    best = min(finals, key=lambda final: _rank(final, spec.rounds))
    if spec.bits and best.design.bits != spec.bits:
        cause = f"a 32-bit total on this network has room for {best.design.bits} bits"
        raise deployment.file.error("task.bits", cause, "Ask for fewer, or leave `bits` out.")
    rounds = spec.rounds or best.rounds_needed
    if rounds is None:
        raise _out_of_reach(deployment, best)
    error = best.error_after(rounds)
    if error > task.stated_tolerance:
        log.warning(
            f"{deployment.file.where('task.rounds')}: after {rounds:,} rounds, the hardest "
            f"readings leave {_shortfall(error)}; the tolerance is {task.stated_tolerance:g}."
        )
    reason = _reason(best, finals, spec.rounds)
    return Plan(task, best.design, rounds, error if math.isfinite(error) else None, reason)


def _rank(final: Rehearsal, rounds: int | None) -> tuple[bool, float]:
    """Of the methods that meet the tolerance, the one whose radios are on the least."""
    if not final.works:
        return True, final.shortfall
    return False, final.radio_time(rounds or final.rounds_needed or 0)


def _reason(best: Rehearsal, finals: list[Rehearsal], rounds: int | None) -> str:
    if len(finals) == 1:
        return "the only method that this spec allows"
    if not best.works:
        return "no method meets the tolerance, and this one comes nearest"
    others = []
    for final in finals:
        fails, time = _rank(final, rounds)
        verdict = "misses the tolerance" if fails else f"takes {time / _rank(best, rounds)[1]:.2f}×"
        others += [f"{final.design.method} {verdict}"] * (final is not best)
    return f"the least radio time: {', '.join(others)}"


def _shortfall(error: float) -> str:
    return f"an error of {error:.3g}" if math.isfinite(error) else "some nodes without a result"


def _out_of_reach(deployment: Deployment, best: Rehearsal) -> InputError:
    spec = deployment.spec.task
    if spec.method == "dithered":
        remedy = 'Use method = "consensus", which loss does not bias'
    else:
        remedy = "Raise `bits`" if spec.bits else "Narrow the `range`, improve the links"
    return deployment.file.error(
        "task.tolerance",
        f"the tolerance of {best.task.stated_tolerance:g} cannot be met: {best.rounds:,} rounds at "
        f"{best.design.bits} bits leave {_shortfall(best.error_after(best.rounds))}",
        f"{remedy}, raise `tolerance`, or set `rounds` to run it as it is.",
    )
