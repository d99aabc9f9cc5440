"""Peak memory, which needs a process for each rival."""

from timing import peak_megabytes, report

START = "import calibkit as ck; data = ck.example(); "
OURS = START + "ck.calibrate('gr4j', data, optimizer='lhs', budget=1_000_000, seed=1)"
THEIRS = START + "import peers; peers.grsuite_catchment(data.frame).calibrate('GR4J', 'KGE')"


def main() -> None:
    report(
        "peak memory of a million runs", peak_megabytes(OURS), "one grsuite calibration", peak_megabytes(THEIRS), "MB"
    )
