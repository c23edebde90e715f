"""What a network computes: one module per `task.kind`."""

from collections.abc import Callable

from ..inputs.deployment import Deployment
from .average import Average
from .base import Task

_KINDS: dict[str, Callable[[Deployment], Task]] = {"average": Average}


def task_of(deployment: Deployment) -> Task:
    return _KINDS[deployment.spec.task.kind](deployment)
