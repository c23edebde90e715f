"""Checks on the arguments of the allocation and decision solvers."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wsngen_codegen.errors import InputError

from .links import Floats

Domain = tuple[str, Callable[[Floats], NDArray[np.bool_]]]

FINITE: Domain = "finite", np.isfinite
POSITIVE: Domain = "finite and above 0", lambda x: x > 0
NOT_NEGATIVE: Domain = "finite and at least 0", lambda x: x >= 0
PROBABILITY: Domain = "from 0 to 1", lambda x: (x >= 0) & (x <= 1)
UNCERTAIN: Domain = "above 0 and below 1", lambda x: (x > 0) & (x < 1)
COUNT: Domain = "whole and at least 1", lambda x: (x >= 1) & (x == np.floor(x))


def numbers(name: str, value: ArrayLike, domain: Domain) -> Floats:
    """An array of any shape, with every entry in the domain."""
    wanted, holds = domain
    try:
        found = np.asarray(value).astype(float, casting="same_kind")
    except (TypeError, ValueError):
        raise InputError(
            f"`{name}` is not made of real numbers.\nGive values that are {wanted}."
        ) from None
    wrong = found[~(np.isfinite(found) & holds(found))]
    if wrong.size:
        raise InputError(f"`{name}` holds {wrong[0]:g}.\nGive values that are {wanted}.")
    return found


def number(name: str, value: float, domain: Domain) -> float:
    found = numbers(name, value, domain)
    if found.ndim:
        raise InputError(f"`{name}` has shape {found.shape}.\nGive one number.")
    return float(found)


def per_node(**columns: tuple[ArrayLike, Domain]) -> list[Floats]:
    """Vectors of one length. A lone number stands for every node."""
    found = {name: numbers(name, *column) for name, column in columns.items()}
    shapes = {name: column.shape for name, column in found.items() if column.ndim}
    shape = next(iter(shapes.values()), (1,))
    if len(shape) > 1 or shape == (0,) or any(other != shape for other in shapes.values()):
        listed = ", ".join(f"`{name}` has shape {other}" for name, other in shapes.items())
        raise InputError(f"{listed}.\nGive one value for each node, or one number for all.")
    return [np.full(shape, column) for column in found.values()]
