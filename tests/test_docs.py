import re
import runpy
from pathlib import Path

import pytest

import calibkit as ck

ROOT = Path(__file__).parent.parent
PAGES = {page.name: page for page in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}


def text_of(name):
    return PAGES[name].read_text(encoding="utf-8")


@pytest.mark.parametrize("name", [name for name in PAGES if "```python" in text_of(name)])
def test_a_pages_code_runs(name, tmp_path, monkeypatch, own_registry):
    monkeypatch.chdir(tmp_path)
    scope = {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", text_of(name), re.DOTALL)), scope)
    assert scope["ck"] is ck


@pytest.mark.parametrize("name", PAGES)
def test_links_lead_somewhere(name):
    targets = re.findall(r"\]\((?!http)([^)#]+)", text_of(name))
    assert [target for target in targets if not (PAGES[name].parent / target).exists()] == []


def test_the_catalogues_are_current():
    for name, write in runpy.run_path(str(ROOT / "docs/write_catalogues.py"))["PAGES"].items():
        assert text_of(name) == write(), "Run: python docs/write_catalogues.py"


def test_the_catalogues_are_complete():
    written = text_of("metrics.md") + text_of("model-catalogue.md")
    entries = dict(re.findall(r"### (\w+)\n(.*?)(?=\n#|\Z)", written, re.DOTALL))
    for name in ck.available("metrics"):
        assert all(f"- {field}: " in entries[name] for field in ("Formula", "Range", "Direction", "Source")), name
    assert all("- Checked against: " in entries[name] for name in ck.available("models"))
    assert all("- Formula: " in entries[name] for name in ck.available("transforms"))


def test_every_public_name_is_in_the_manual():
    manual = "".join(map(text_of, PAGES))
    assert [
        name for name in [*ck.__all__, *ck.available("models"), *ck.available("optimizers")] if name not in manual
    ] == []
