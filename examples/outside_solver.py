"""Size a cooling fin with an outside program that sometimes refuses a design, and sometimes hangs.

The program is a stand-in, written to a temporary folder. Put your own solver in its place.
"""

import json
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

import skswarm

SOLVER = """
import json, math, sys, time
fin = json.load(open("fin.json"))
if fin["length"] > 150 * fin["thickness"]:
    sys.exit("mesher: the fin is too slender")
if fin["thickness"] > 3.8e-3:
    time.sleep(3600)  # it never converges
m = math.sqrt(2 * 25 / (200 * fin["thickness"]))
watts = 60 * 200 * fin["thickness"] * m * math.tanh(m * fin["length"])
json.dump({"watts": watts}, open("out.json", "w"))
"""


def net_cost(fin, scratch):
    """The metal's price less the worth of the heat that it sheds, for a metre of fin."""
    # A folder for each evaluation, inside one that is removed even if the evaluation is killed.
    with tempfile.TemporaryDirectory(dir=scratch) as folder:
        Path(folder, "fin.json").write_text(json.dumps(fin))
        command = [sys.executable, "-S", Path(scratch, "solver.py")]
        finished = subprocess.run(command, cwd=folder, capture_output=True, text=True)
        if finished.returncode:
            raise RuntimeError(finished.stderr.strip())
        watts = json.loads(Path(folder, "out.json").read_text())["watts"]
    return 8 * 2700 * fin["length"] * fin["thickness"] - 0.02 * watts


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "solver.py").write_text(SOLVER)
        result = skswarm.minimize(
            net_cost,
            args=(scratch,),
            bounds={"length": (0.01, 0.2), "thickness": (2e-4, 4e-3)},
            workers=2,
            on_error="skip",
            timeout=2,
            maxfev=120,
            rng=0,
        )
    print(result.message)
    print(", ".join(f"{name} {1000 * value:.2f} mm" for name, value in result.x.items()))
    for reason, count in Counter(failure.reason for failure in result.failures).items():
        print(f"{count:4}  {reason}")
