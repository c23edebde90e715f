"""Detection on real TelosB readings: fitted on the first part, scored on the rest by its labels.

The data are those of Suthaharan, Alzahrani, Rajasegarar, Leckie and Palaniswami (ISSNIP 2010), in
the folder telosb-events of WSNGEN_DATA. They give no positions, so the four motes form a chain
with 20% loss. The generated C runs on the host, beside the same test in float64.
"""

import json
import os
import tempfile
from pathlib import Path

import numpy as np

import wsngen

SPEC = """
[network]
nodes = "nodes.csv"
radius = 1
loss = 0.2
[sensor]
readings = {readings}
value = "{value}"
label = "label"
range = [0, 100]
[task]
kind = "detect"
false_alarm = 0.01
{model}
"""


def main(folder: Path) -> None:
    readings = Path(os.environ["WSNGEN_DATA"], "telosb-events", "multihop_data.csv").absolute()
    (folder / "nodes.csv").write_text("id,x,y\n" + "".join(f"{n},{n},0\n" for n in range(1, 5)))

    def spec(value: str, model: str) -> Path:
        text = SPEC.format(readings=json.dumps(str(readings)), value=value, model=model)
        (folder / "wsngen.toml").write_text(text)
        return folder

    events = np.flatnonzero(np.nanmax(wsngen.load(spec("humidity", "")).labels, axis=(1, 2)))
    split = int(events[len(events) // 2])  # all events lie together, so each part gets half
    print(f"{len(events)} epochs of events, from {events[0]} to {events[-1]}; fitted up to {split}")
    for value in "humidity", "temperature":
        for model in "mean-shift", "energy":
            run = wsngen.simulate(spec(value, f'model = "{model}"\nfit_epochs = {split}'))
            print(f"{value}, {model}: {run.within_tolerance:.1%} within tolerance")
            for name, score in run.scores.items():
                print(f"  {name}: {score}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
