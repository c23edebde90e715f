"""An average on the 348 nodes of FIT IoT-LAB Grenoble, from the folder iotlab of WSNGEN_DATA."""

import json
import os
import tempfile
import time
from pathlib import Path

import wsngen


def main(folder: Path) -> None:
    data = Path(os.environ["WSNGEN_DATA"], "iotlab").absolute()
    tables = (f"{n} = {json.dumps(str(data / f'grenoble_{n}.csv'))}\n" for n in ("nodes", "links"))
    (folder / "wsngen.toml").write_text(
        f'[network]\n{"".join(tables)}[sensor]\nrange = [0, 50]\n[task]\nkind = "average"\n'
    )
    began = time.perf_counter()
    plan = wsngen.plan(folder)
    run = wsngen.simulate(plan)
    images = wsngen.build(plan, out=folder / "build").images
    print(f"{plan}: {run}, {len(images)} images, in {time.perf_counter() - began:.0f} s")


if __name__ == "__main__":
    os.environ["WSNGEN_CACHE"] = "off"
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
