"""From a key press on each lesson's sliders to the new picture, in JupyterLab and Chromium."""

import tempfile
from pathlib import Path

import nbformat
import numpy as np

from course.exercises.sources import lesson_folder, lessons_in
from tests.browser import jupyter

BARE = """
import ipywidgets, matplotlib.pyplot as plt, numpy as np

@ipywidgets.interact(rate=(0.1, 2.0, 0.1))
def draw(rate=1.0):
    t = np.linspace(0, 10, 200)
    plt.plot(t, np.exp(-rate * t))
    plt.show()
"""
# Resolves, in seconds, when a picture in the cell has loaded after the next key press.
STOPWATCH = """cell => {
    let pressed;
    const once = {once: true, capture: true};
    cell.addEventListener("keydown", () => pressed = performance.now(), once);
    window.took = new Promise(done => {
        cell.addEventListener("load", () => done(performance.now() - pressed), once);
        setTimeout(() => done(null), 10000);
    });
}"""


def open_and_run(page, server, name):
    """The cells that have sliders. Each notebook has a workspace, so that two can stay open."""
    place = f"lab/workspaces/{Path(name).stem}/tree/notebooks/{name}"
    page.goto(f"{server['url']}{place}?token={server['token']}")
    notebook = jupyter.wait_for_notebook(page, name)
    jupyter.run_all(page)
    page.wait_for_timeout(2000)
    return notebook.locator(".jp-CodeCell", has=page.get_by_role("slider")).all()


def latencies(cell):
    """Move a cell's first slider to and fro, and give the time of each move."""
    slider, keys = cell.get_by_role("slider").first, ["ArrowRight", "ArrowLeft"]
    if float(slider.get_attribute("aria-valuenow")) >= float(slider.get_attribute("aria-valuemax")):
        keys.reverse()
    for key in keys * 8:
        cell.evaluate(STOPWATCH)
        slider.press(key)
        yield cell.page.evaluate("window.took") / 1000
        cell.page.wait_for_timeout(100)


def compare(cell, bare):
    """The two take turns, so that a slow minute on a shared machine falls on both."""
    times = list(zip(latencies(cell), latencies(bare), strict=True))
    ours, theirs = np.median(times[2:], axis=0)
    return f"{ours / theirs:6.2f} ({ours:.2f} s)"


def main():
    if not jupyter.find_browser():
        raise SystemExit("The sliders need Chromium or Chrome on the PATH.")
    with tempfile.TemporaryDirectory() as scratch:
        home = Path(scratch)
        with jupyter.course_lab(home / "course", home) as server, jupyter.browser_page() as page:
            bare = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(BARE)])
            bare.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
            nbformat.write(bare, home / "course" / "notebooks" / "bare.ipynb")
            other = page.context.browser.new_page(viewport=page.viewport_size)
            [plot] = open_and_run(other, server, "bare.ipynb")
            print("\nSliders, as multiples of a bare matplotlib plot")
            for path in lessons_in(lesson_folder("solutions")):
                ratios = [compare(cell, plot) for cell in open_and_run(page, server, path.name)]
                print(f"  {path.stem:<28}", *ratios, flush=True)
                page.evaluate("() => window.jupyterapp.commands.execute('docmanager:save')")
                page.evaluate("jupyterapp.shell.currentWidget.sessionContext.shutdown()")
