"""Redraws the manual's figures: those that its examples save, and the rest from real data.

The picture of the report needs Playwright and Chromium. benchmarks/peers.py draws success.png.
"""

import contextlib
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from matplotlib.figure import Figure
from playwright.sync_api import sync_playwright

import genemodes as gm

DOCS = Path(__file__).resolve().parent.parent / "docs"
FIGURES = DOCS / "figures"


def run_examples() -> None:
    for page in sorted((DOCS / "examples").glob("*.md")):
        blocks = re.findall(r"(?ms)^```python\n(.*?)^```", page.read_text(encoding="utf-8"))
        print(f"== {page.name}")
        exec("\n".join(blocks), {})
    for image in Path().glob("*.png"):
        shutil.copy(image, FIGURES)


def draw_idea() -> None:
    model = gm.fit(gm.datasets.load("cdc15"), 2)
    figure = Figure(figsize=(10.5, 3.2), layout="constrained")
    table, modes, gene = figure.subplots(1, 3, width_ratios=(0.8, 1, 1))
    gm.plot.profiles(model, "measured", table, colorbar=False).set_title("1. 678 genes, measured")
    gm.plot.modes(model, modes).set_title("2. two modes, moved by M")
    gm.plot.gene(model, "YPL256C", gene).set_title("3. one gene: CLN2")
    figure.savefig(FIGURES / "idea.png", dpi=100)


def photograph_report() -> None:
    """From the README's own command."""
    readme = (DOCS.parent / "README.md").read_text(encoding="utf-8")
    words = re.findall(r"bin/genemodes (fit --example .*)", readme)[0].split()
    subprocess.run([sys.executable, "-m", "genemodes", *words], check=True)
    report = Path(words[-1], "report.html").resolve()
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1200, "height": 1190})
        page.goto(report.as_uri())
        page.screenshot(path=FIGURES / "report.png")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        run_examples()
        draw_idea()
        photograph_report()
