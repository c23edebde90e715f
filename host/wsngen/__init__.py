"""From a sensor network's spec to checked fixed-point firmware.

The names in `__all__` are the public interface; the submodules are not. Each is imported at its
first use, so that `import wsngen` loads no solver.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

import serial

from wsngen_codegen.errors import CheckError, InputError, WsngenError

if TYPE_CHECKING:
    from ._examples import init
    from ._solvers import (
        best_constant_weights,
        fastest_mixing_weights,
        metropolis_weights,
        slot_schedule,
    )
    from ._steps import build, flash, hil, load, plan, simulate, testbed

__all__ = [
    "CheckError",
    "InputError",
    "WsngenError",
    "best_constant_weights",
    "build",
    "fastest_mixing_weights",
    "flash",
    "hil",
    "init",
    "load",
    "metropolis_weights",
    "plan",
    "simulate",
    "slot_schedule",
    "testbed",
]

serial.protocol_handler_packages.append("wsngen.virtual")  # for virtual:// URLs


def __getattr__(name: str) -> Any:
    if name in __all__:
        for home in ("._examples", "._steps", "._solvers"):
            if found := getattr(import_module(home, __name__), name, None):
                return found
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
