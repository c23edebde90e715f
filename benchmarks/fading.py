"""The paper's fading example: 2,500 nodes on a grid map four sources, beside float64.

It runs the generated C on the host, for Fourier bases of the orders given as arguments.
"""

import os
import sys
import tempfile
import time
from pathlib import Path

import wsngen

SIDE, EPOCHS = 50, 10


def run(folder: Path, order: int) -> None:
    wsngen.init(folder, "fading")
    rows = (f"{k + 1},{k % SIDE},{k // SIDE}\n" for k in range(SIDE * SIDE))
    (folder / "nodes.csv").write_text("id,x,y\n" + "".join(rows))
    spec = folder / "wsngen.toml"
    text = spec.read_text().replace("order = 2", f"order = {order}")
    spec.write_text(text.replace("wavelength = 16", f"wavelength = {SIDE + 10}"))
    began = time.perf_counter()
    plan = wsngen.plan(spec)
    planned = time.perf_counter()
    result = wsngen.simulate(plan, epochs=EPOCHS)
    print(f"Order {order}, {plan.predictions['basis_size']} functions: {plan}")
    print(f"  plan {planned - began:.0f} s, {EPOCHS} epochs {time.perf_counter() - planned:.0f} s")
    print(f"  {result.within_tolerance:.0%} within tolerance, largest error {result.max_error:.2g}")
    print("  " + ", ".join(f"{name} {value:.5f}" for name, value in result.scores.items()))


if __name__ == "__main__":
    os.environ["WSNGEN_CACHE"] = "off"
    for order in sys.argv[1:] or ["3"]:
        with tempfile.TemporaryDirectory() as scratch:
            run(Path(scratch), int(order))
