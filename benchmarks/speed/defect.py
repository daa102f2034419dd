"""Elastoplastic assessments as whole commands, with kernels compiled and no stored result."""

import json
import os
import subprocess
import sys

from castlife.benchmarks.speed.calculix import two_cycles
from castlife.benchmarks.speed.timing import Ratio, best_time, run_command

COMMON = ["--ratio", 0.05, "--no-cache", "--json"]
SHAKEDOWN = [
    "defect",
    "--length",
    2.3,
    "--width",
    2.3,
    "--depth",
    1.15,
    "--bar",
    8,
    "--amplitude",
    120,
    *COMMON,
]
RATCHETING = [
    "defect",
    "--length",
    1.6,
    "--width",
    0.47,
    "--depth",
    0.3,
    "--bar",
    8,
    "--amplitude",
    142,
    *COMMON,
]
SURROGATE = [
    "defect",
    "--length",
    2,
    "--width",
    1,
    "--depth",
    0.5,
    "--amplitude",
    100,
    "--method",
    "surrogate",
    *COMMON,
]


def _time(*arguments: object, repeats: int = 3) -> float:
    return best_time(lambda: run_command(*arguments), repeats)


def _peak_gigabytes(*arguments: object) -> float:
    child = subprocess.Popen(
        [sys.executable, "-m", "castlife", *map(str, arguments)], stdout=subprocess.DEVNULL
    )
    return os.wait4(child.pid, 0)[2].ru_maxrss / (1e9 if sys.platform == "darwin" else 1e6)


def run() -> list[Ratio]:
    ours = json.loads(run_command(*SHAKEDOWN, "--cycles", 2))
    theirs, model = two_cycles()
    imports = best_time(
        lambda: subprocess.run([sys.executable, "-c", "import numpy, scipy.linalg"], check=True), 5
    )
    ratios = [
        Ratio(
            "Two elastoplastic cycles, whole command",
            "CalculiX",
            _time(*SHAKEDOWN, "--cycles", 2, repeats=5),
            theirs,
            1 / 25,
            f"ours: {ours['unknowns']:,} unknowns, Kt {ours['kt']:.3f}; CalculiX: {model}",
        ),
        Ratio(
            "Fifty ratcheting cycles",
            "the first two",
            _time(*RATCHETING, "--cycles", 50),
            _time(*RATCHETING, "--cycles", 2),
            10,
        ),
        Ratio(
            "Fatigue limit of that defect",
            "one run to the stable cycle",
            _time(*RATCHETING, "--limit"),
            _time(*RATCHETING),
            4,
        ),
        Ratio("castlife --help", "import numpy, scipy.linalg", _time("--help", repeats=5), imports, 2),
        Ratio(
            "A surrogate assessment", "import numpy, scipy.linalg", _time(*SURROGATE, repeats=5), imports, 2
        ),
    ]
    if hasattr(os, "wait4"):
        ratios.append(
            Ratio(
                "Peak memory of the fifty cycles",
                "the limit",
                _peak_gigabytes(*RATCHETING, "--cycles", 50),
                2,
                1,
                unit="GB",
            )
        )
    return ratios
