"""The CPU time of a short command, beside the least that any program with pandas and numba needs."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import calibkit as ck
from timing import report, seconds

FLOOR = "import numba, pandas\n@numba.njit(cache=True)\ndef one_more(x): return x + 1\none_more(1.0)\n"


def children_time() -> float:
    return os.times().children_user + os.times().children_system


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        ck.example("fulda").frame.to_csv(Path(folder, "basin.csv"))
        Path(folder, "floor.py").write_text(FLOOR)

        def python(arguments: str, cache: str) -> None:
            environment = {**os.environ, "NUMBA_CACHE_DIR": cache}
            subprocess.run(
                [sys.executable, *arguments.split()], cwd=folder, env=environment, capture_output=True, check=True
            )

        for model in ("cemaneige+gr4j", "hbv"):
            command = f"-m calibkit calibrate basin.csv --model {model} --budget 500"
            first, later, floor = seconds(
                lambda command=command: python(command, tempfile.mkdtemp(dir=folder)),
                lambda command=command: python(command, f"{folder}/cache"),
                lambda: python("floor.py", f"{folder}/cache"),
                rounds=5,
                clock=children_time,
            )
            report(f"calibkit calibrate of {model}, first use", first, "pandas and a cached function", floor, "s")
            report("  the same, later", later, "pandas and a cached function", floor, "s")
