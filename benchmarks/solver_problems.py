"""Designs that a real solver judges. Each function gives its cost, and values to keep under 1."""

import functools
import re
import runpy
import subprocess
from pathlib import Path

import numpy as np

NETLIST = """two-stage amplifier
.model n nmos level=1 vto=0.7 kp=110u lambda=0.04 gamma=0.4 tox=14n cgso=220p cgdo=220p
.model p pmos level=1 vto=-0.7 kp=50u lambda=0.05 gamma=0.57 tox=14n cgso=220p cgdo=220p
vdd dd 0 2.5
vss ss 0 -2.5
vin plus 0 dc 0 ac 1
ib dd bias {0}u
m8 bias bias ss ss n w={1}u l=1u
m5 tail bias ss ss n w={2}u l=1u
m1 left minus tail ss n w={3}u l={4}u
m2 right plus tail ss n w={3}u l={4}u
m3 left left dd dd p w={5}u l=1u
m4 right left dd dd p w={5}u l=1u
m6 out right dd dd p w={6}u l=1u
m7 out bias ss ss n w={7}u l=1u
rz right mid {8}k
cc mid out {9}p
cl out 0 10p
lf out minus 1g
cf minus 0 1
.control
op
print -i(vdd)*5000 v(out) @m5[id] @m7[id]
ac dec 10 10 1g
meas ac gain find vdb(out) at=10
meas ac unity when vdb(out)=0
meas ac phase find vp(out) when vdb(out)=0
.endc
.end
"""
AMPLIFIER = [(5, 50), (2, 30), (2, 30), (2, 60), (1, 3), (3, 60), (20, 300), (5, 100), (0.1, 5)]
AMPLIFIER += [(1, 8)]


def amplifier(x):
    """Its power in mW, under limits on gain, bandwidth, phase margin, offset and two slew rates."""
    run = subprocess.run(
        ["ngspice", "-b"], input=NETLIST.format(*x), capture_output=True, text=True, check=False
    )
    numbers = re.findall(r"^\S+\s+=\s+(\S+)", run.stdout, re.MULTILINE)[:7]
    if len(numbers) < 7:
        return np.full(7, np.nan)
    power, offset, tail, load, gain, unity, phase = map(float, numbers)
    margin = np.degrees(phase) % 360
    margin = (180 + margin if margin < 90 else margin - 180) / 60
    slews = 10e-6 * x[9] / tail, 10e-6 * 10 / load / 2
    return np.array([power, 2 - gain / 72, 5e6 / unity, 2 - margin, (offset / 1e-3) ** 2, *slews])


@functools.cache
def _example():
    return runpy.run_path(str(Path(__file__).parents[1] / "examples/bracket.py"))


def bracket(x):
    mass, outputs = _example()["simulate"]({"depths": x[:4], "thickness": x[4]}, 8)
    return np.array([mass, outputs["stress"] / 200, outputs["sag"]])


SOLVED = {
    "amplifier": (amplifier, np.transpose(AMPLIFIER), 200),
    "bracket": (bracket, np.transpose([(8.0, 60)] * 4 + [(3, 10)]), 100),
}
