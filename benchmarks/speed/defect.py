"""Elastoplastic assessments as whole commands, with kernels compiled and no stored result."""

import json
import os
import subprocess
import sys

from castlife import assess
from castlife.benchmarks.speed.calculix import BAR, LOAD, PIT, two_cycles
from castlife.benchmarks.speed.timing import Ratio, best_time, run_command

_DEFECT = "defect --ratio 0.05 --no-cache --json"
TWO_CYCLES = f"{_DEFECT} --length 2.3 --width 2.3 --depth 1.15 --bar 8 --amplitude 120 --cycles 2"
RATCHETING = f"{_DEFECT} --length 1.6 --width 0.47 --depth 0.3 --bar 8 --amplitude 142"
SURROGATE = f"{_DEFECT} --length 2 --width 1 --depth 0.5 --amplitude 100 --method surrogate"


def _time(command: str) -> float:
    return best_time(lambda: run_command(*command.split()), 5)


def _import_time(modules: str) -> float:
    return best_time(lambda: subprocess.run([sys.executable, "-c", f"import {modules}"], check=True), 5)


def _peak_gigabytes(command: str) -> float:
    child = subprocess.Popen([sys.executable, "-m", "castlife", *command.split()], stdout=subprocess.DEVNULL)
    return os.wait4(child.pid, 0)[2].ru_maxrss / (1e9 if sys.platform == "darwin" else 1e6)


def run() -> list[Ratio]:
    ours, whole = json.loads(run_command(*TWO_CYCLES.split())), _time(TWO_CYCLES)
    (equal, model), (rough, rough_model) = two_cycles(), two_cycles(0.01)
    note = f"ours: {ours['unknowns']:,} unknowns, Kt {ours['kt']:.3f}; CalculiX: {model}"
    inside = best_time(lambda: assess(PIT, LOAD, host=BAR, cycles=2, cache=False), 5)
    libraries, imports = _import_time("numba, pydantic.main, skfem"), _import_time("numpy, scipy.linalg")
    fifty, two, limit = (_time(f"{RATCHETING} {flag}") for flag in ("--cycles 50", "--cycles 2", "--limit"))
    ratios = [
        Ratio("Two elastoplastic cycles, whole command", "CalculiX at equal accuracy", whole, equal, 1 / 25, note),
        Ratio("The same", "CalculiX with Kt within 1 %", whole, rough, note=rough_model),
        Ratio("The same inside a running process", "CalculiX at equal accuracy", inside, equal),
        Ratio("Importing numba, pydantic and scikit-fem", "that whole command", libraries, whole),
        Ratio("Fifty ratcheting cycles", "the first two", fifty, two, 10),
        Ratio("Fatigue limit of that defect", "one run to the stable cycle", limit, _time(RATCHETING), 4),
        Ratio("`castlife --help`", "importing numpy and scipy.linalg", _time("--help"), imports, 2),
        Ratio("A surrogate assessment", "importing numpy and scipy.linalg", _time(SURROGATE), imports, 2),
    ]
    if hasattr(os, "wait4"):
        memory = _peak_gigabytes(f"{RATCHETING} --cycles 50")
        ratios.append(Ratio("Peak memory of the fifty cycles", "its limit", memory, 2, 1, unit="GB"))
    return ratios
