"""Rounds, errors, sizes and energy on the Intel Berkeley lab, from the folder in WSNGEN_DATA."""

import json
import logging
import os
import re
import tempfile
import time
from pathlib import Path

import wsngen

AVERAGE, MAP = 'kind = "average"\ntolerance = 0.05\n', 'kind = "map"\n'
PLANES = MAP + 'method = "projection"\ntolerance = 0.05'
CASES = {
    "average, auto": (AVERAGE, None),
    "average, consensus": (AVERAGE + 'method = "consensus"', None),
    "map, order 2, auto": (MAP + "order = 2\ntolerance = 0.1", None),
    **{f"planes, loss {p}": (PLANES, f"radius = 12\nloss = {p}") for p in (0, 0.1, 0.3)},
}


def write_spec(folder: Path, task: str, links: str | None) -> Path:
    data = Path(os.environ["WSNGEN_DATA"], "intel-lab").absolute()
    text = (data / "wsngen.toml").read_text()
    text = re.sub(r'"(\w+\.txt)"', lambda name: json.dumps(str(data / name[1])), text)
    text = re.sub(r"links = .*", links, text) if links else text
    (folder / "wsngen.toml").write_text(text[: text.index("[task]")] + f"[task]\n{task}\n")
    return folder


def main(folder: Path) -> None:
    for name, (task, links) in CASES.items():
        began = time.perf_counter()
        plan = wsngen.plan(write_spec(folder, task, links))
        built = wsngen.build(plan, out=folder / "build")
        print(f"{name}: {plan}, {plan.frame_bytes}-byte frames; {plan.reason}")
        print(f"  planned and built in {time.perf_counter() - began:.1f} s")
        print(f"  flash {built.flash_bytes}, RAM {built.ram_bytes}, stack {built.stack_bytes}")
        run = wsngen.simulate(plan, epochs=1000)
        print(f"  host: {run.within_tolerance:.1%} within tolerance, worst {run.max_error:.2g}")
        print(f"  predicted: {plan.forecast().to_dict()}")
        if name.startswith("average"):
            began = time.perf_counter()
            print(f"  emulated: {wsngen.testbed(plan, epochs=20).to_dict()}")
            print(f"  in {time.perf_counter() - began:.0f} s")
            print(f"  in the loop: {wsngen.hil(plan).to_dict()}")


if __name__ == "__main__":
    os.environ["WSNGEN_CACHE"] = "off"
    logging.getLogger("wsngen").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
