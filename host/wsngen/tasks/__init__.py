"""What a network computes: a module or a package for each `task.kind`."""

from ..inputs.deployment import Deployment
from ..inputs.task_spec import AverageSpec
from .average import Average
from .base import Task
from .estimate import estimate_task


def task_of(deployment: Deployment) -> Task:
    spec = deployment.spec.task
    if isinstance(spec, AverageSpec):
        return Average(deployment, spec)
    return estimate_task(deployment, spec)
