"""The explorer's files, and the time from a click to the drawn branch. It needs Chromium."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from harness import best_times, finish, report
from playwright.sync_api import sync_playwright

import idiograph as idg

DOSES = [idg.Injection(time, 0, 150) for time in (5000, 5150, 5300, 6000)]
QUIET = ["--disable-quic", "--disable-background-networking", "--disable-component-update"]
# Bokeh paints at the next animation frame, so the one after it comes when that is done.
SECONDS_UNTIL_DRAWN = """async (button) => {
    const frame = () => new Promise(requestAnimationFrame), start = performance.now()
    button.click()
    do await frame(); while (document.body.classList.contains("busy"))
    await frame(); await frame()
    return (performance.now() - start) / 1000
}"""


def clicks(url):
    """Return the seconds that each of ten doses takes to show."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
        page = browser.new_page(viewport={"width": 1366, "height": 650})
        page.goto(url)
        doses = []
        for cluster in range(10):
            page.select_option("#cluster", index=cluster)
            doses.append(page.locator("#inject").evaluate(SECONDS_UNTIL_DRAWN))
            assert page.is_visible("#branch")
            page.click("#changes button")
            page.wait_for_selector("#branch", state="hidden")
        return doses


def part_of_a_large_run():
    """Compare showing one cluster's targets, of 100,000 clusters, with simulating the window."""
    topology = idg.topologies.random(100_000, 30, seed=1)
    early = idg.simulate(200, topology=topology, seed=1, precision="single", traces=[])
    dose, near = [idg.Injection(200, 0, 150)], [0, *topology[[0]].indices]
    run = early.extend(100, interventions=dose)
    shown, simulated = best_times(
        lambda: idg.explore(run, start=200, every=5, clusters=near),
        lambda: early.extend(100, interventions=dose),
        rounds=3,
    )
    what, detail = "A part of 100,000 clusters, against simulating its window", f"{shown:.1f} s"
    report(what, shown / simulated, at_most=3, detail=detail)


if __name__ == "__main__":
    run = idg.simulate(10_000, seed=1, interventions=DOSES)
    window = {"view": "D+0.2", "start": 4900, "stop": 5400, "every": 5}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "run.html")
        (seconds,) = best_times(lambda: idg.write_explorer(run, path, **window))
        size, detail = path.stat().st_size / 1e6, f"written in {seconds:.2f} s"
        report("The explorer's file, 100 frames of D+0.2", size, "MB", at_most=5, detail=detail)
    line = [sys.executable, "-m", "idiograph", "explore", "--port=0", "--no-browser"]
    with subprocess.Popen(line, stdout=subprocess.PIPE, text=True) as server:
        try:
            doses = clicks(server.stdout.readline().split()[4])
        finally:
            server.terminate()
    detail = f"the fastest {min(doses):.2f} s"
    report(
        "From Inject to the drawn branch, the slowest of 10",
        max(doses),
        "s",
        at_most=1,
        detail=detail,
    )
    part_of_a_large_run()
    finish()
