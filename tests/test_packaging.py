import json
import zipfile
from pathlib import Path

import calibkit as ck

ROOT = Path(__file__).parent.parent


def test_the_wheel_holds_the_core_and_its_plugins_and_runs_elsewhere(python, tmp_path):
    done = python("-m", "pip", "wheel", "--no-deps", "--no-index", "--no-build-isolation", ROOT)
    assert done.returncode == 0, done.stderr
    with zipfile.ZipFile(next(tmp_path.glob("calibkit-*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
    packages = sorted(path.name for path in (tmp_path / "site").iterdir() if path.suffix != ".dist-info")
    assert packages == ["calibkit", "calibkit_metrics", "calibkit_models", "calibkit_optimizers", "calibkit_readers"]
    assert (tmp_path / "site/calibkit/presentation/templates/page.html").exists()
    listed = json.loads(python("-m", "calibkit", "list", "--json", PYTHONPATH=tmp_path / "site").stdout)
    assert [entry["name"] for entry in listed["models"]] == ck.available("models")
    assert listed["failures"] == []


def test_every_public_name_is_there_and_documented():
    assert [name for name in ck.__all__ if not getattr(ck, name).__doc__] == []
