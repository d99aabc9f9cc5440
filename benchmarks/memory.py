"""Peak memory, which needs a process for each rival."""

import subprocess
import sys

from timing import report

OURS = "ck.calibrate('gr4j', data, optimizer='lhs', budget=1_000_000, seed=1)"
THEIRS = "import peers; peers.grsuite_catchment(data.frame).calibrate('GR4J', 'KGE')"


def peak_megabytes(work: str) -> float:
    script = f"import calibkit as ck; data = ck.example(); {work}; print(open('/proc/self/status').read())"
    status = subprocess.check_output([sys.executable, "-W", "ignore", "-c", script], cwd=sys.path[0], text=True)
    return int(status.partition("VmHWM:")[2].split()[0]) / 1024


def main() -> None:
    if sys.platform != "linux":
        print("Peak memory is read from /proc, so it is measured on Linux only.")
        return
    report(
        "peak memory of a million runs", peak_megabytes(OURS), "one grsuite calibration", peak_megabytes(THEIRS), "MB"
    )
