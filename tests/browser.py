"""Loads a page in Chromium, where one is installed."""

import html
import json
import os
import re
import shutil
import subprocess

import pytest

# A report has no script of its own, so a page around it does the measuring.
FRAME = """<body><iframe src="{page}" style="border: 0; width: {width}px; height: 800px"></iframe><script>
onload = () => {{
  const page = frames[0].document;
  const boxes = [...page.querySelectorAll("h1, h2, h3, p, li, img, pre")].map(each => each.getBoundingClientRect());
  const reaches = (a, b) => a.left + 1 < b.right && a.top + 1 < b.bottom;
  document.body.textContent = JSON.stringify({{
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    overlaps: boxes.filter((a, i) => boxes.slice(0, i).some(b => reaches(a, b) && reaches(b, a))).length,
    pictures: [...page.images].map(image => image.naturalWidth),
    requests: frames[0].performance.getEntriesByType("resource").length,
    markup: page.querySelectorAll("b, script").length,
  }});
}};
</script>"""
FLAGS = [
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"),
    *("--disable-component-update", "--disable-sync", "--allow-file-access-from-files", "--dump-dom"),
    "--host-resolver-rules=MAP * ~NOTFOUND",
]


def assert_displays_well(page, scratch):
    program = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if program is None:
        pytest.skip("Chromium is not installed")
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    for width in (375, 1280):
        frame = scratch / "frame.html"
        frame.write_text(FRAME.format(page=page.as_uri(), width=width))
        command = [program, *FLAGS, *as_root, f"--user-data-dir={scratch / 'profile'}", frame.as_uri()]
        dom = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True).stdout
        seen = json.loads(html.unescape(re.search(r"<body>(.*)</body>", dom, re.DOTALL)[1]))
        assert min(seen.pop("pictures")) > 0
        assert seen == {"overflow": 0, "overlaps": 0, "requests": 0, "markup": 0}
