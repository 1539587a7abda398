import os
import runpy
import shutil
import signal
import subprocess
import sys
import threading
from contextlib import ExitStack
from urllib.parse import urlsplit

import networkx as nx
import numpy as np
import pytest
from playwright.sync_api import sync_playwright

import idiograph as idg
from idiograph.explorer.answers import Answers
from idiograph.explorer.server import Server
from idiograph.explorer.what_if import Source

BROWSERS = ("chromium", "chromium-browser", "google-chrome")
QUIET = "--disable-gpu --disable-quic --disable-background-networking --disable-component-update"


class Tab:
    """An explorer in the browser, read through what Bokeh is given to draw."""

    def __init__(self, page):
        self.page = page
        page.wait_for_selector("#clock:not(:empty)")

    def source(self, name):
        return self.page.evaluate("name => model(name).data", name)

    def edges(self, name="original edges", colour=None):
        data = self.source(name)
        rows = zip(data["source"], data["target"], data["colour"], strict=True)
        return sorted((source, target) for source, target, hue in rows if colour in (None, hue))

    def text(self, selector):
        return self.page.text_content(selector)

    def slide(self, index):
        self.page.fill("#slider", str(index))
        return int(self.text("#clock").removeprefix("t = "))

    def point_at(self, cluster):
        """Move the mouse onto a cluster of the original."""
        find = """cluster => {
            const view = Bokeh.index.find_one(model("original"))
            const {left, top} = view.el.getBoundingClientRect()
            const {x, y} = model("original nodes").data
            const {x_scale, y_scale} = view.frame
            return [left + x_scale.compute(x[cluster]), top + y_scale.compute(y[cluster])]
        }"""
        self.page.mouse.move(*(place := self.page.evaluate(find, cluster)))
        return place

    def settle(self):
        """Wait for the server's answers, and return the message on the page."""
        self.page.wait_for_selector("body:not(.busy)")
        return self.text("#message")

    def enter(self, field, value):
        self.page.fill(field, str(value))
        self.page.press(field, "Enter")
        return self.settle()

    def change(self, button, time, cluster, amount=150):
        self.page.select_option("#cluster", index=cluster)
        self.page.fill("#time", str(time))
        self.page.fill("#amount", str(amount))
        self.page.click(button)
        return self.settle()

    def download(self, button):
        with self.page.expect_download() as started:
            self.page.click(button)
        self.downloaded_name = started.value.suggested_filename
        return started.value.path()

    def texts(self, selector):
        return self.page.locator(selector).all_text_contents()

    def values(self, *fields):
        return [self.page.input_value(f"#{field}") for field in fields]

    def assert_shows(self, panel, run, view="D+0.2"):
        """The first, a middle and the last frame are the run's, among the clusters on the page."""
        clusters = self.page.evaluate("started.then((player) => player.scene.clusters)")
        last = int(self.page.get_attribute("#slider", "max"))
        for index in (0, last // 4, last):
            snapshot = run[self.slide(index)]
            edges = [(clusters[i], clusters[j]) for i, j in self.edges(f"{panel} edges")]
            assert edges == sorted(snapshot.view(view).subgraph(clusters).edges)
            shown = np.array(self.source(f"{panel} nodes")["population"], float)
            assert shown == pytest.approx(snapshot.populations[clusters], rel=1e-3)
        return clusters

    def assert_downloads(self, expected, **rules):
        """The run file and the Python both give `expected`, bit for bit."""
        saved = idg.load(self.download("#get-run-file"), **rules)
        for branch in (saved, runpy.run_path(str(self.download("#get-python")))["branch"]):
            assert branch[-1] == expected[-1]
            assert np.array_equal(branch.populations, expected.populations)
            assert np.array_equal(branch.antigen, expected.antigen)


@pytest.fixture(scope="module")  # Playwright's event loop must be gone when other tests run
def browser():
    path = next(filter(None, map(shutil.which, BROWSERS)), None)
    if path is None:
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop(f"The explorer's tests need a browser, but the PATH has none of {', '.join(BROWSERS)}")
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=path, args=QUIET.split())
        context = chromium.new_context(viewport={"width": 1366, "height": 650})
        context.new_page()  # This blank tab keeps the window open, since a new one is slow.
        yield context


@pytest.fixture
def visit(browser):
    """Open an address. A complaint in the console, or a request elsewhere, fails the test."""
    faults = []

    def open_tab(url, frames=False):
        page = browser.new_page()
        page.on("pageerror", faults.append)
        page.on("console", lambda line: line.type in ("error", "warning") and faults.append(line))
        page.on("request", lambda sent: sent.url.startswith(url) or faults.append(sent.url))
        page.goto(url)
        return list(map(Tab, page.main_frame.child_frames)) if frames else Tab(page)

    yield open_tab
    for page in browser.pages[1:]:
        page.close()
    assert list(map(str, faults)) == []


@pytest.fixture
def opened(visit, tmp_path):
    def write_and_open(run, name="run", **options):
        idg.write_explorer(run, path := tmp_path / f"{name}.html", **options)
        return visit(path.as_uri())

    return write_and_open


@pytest.fixture
def serve(tmp_path):
    """Serve a run from this process, and return its address. A server at `replacing` stops."""
    with ExitStack() as stack:
        running = {}

        def start(run, name="served", replacing=None):
            run.save(file := tmp_path / f"{name}.h5")
            if replacing:
                running[replacing].close()
            life = stack.enter_context(ExitStack())
            server = life.enter_context(Server(urlsplit(replacing).port if replacing else 0))
            server.answers = Answers(Source(idg.load(file), file))
            threading.Thread(target=server.serve_forever, args=[0.02]).start()
            life.callback(server.shutdown)
            running[server.url] = life
            return server.url

        yield start


@pytest.fixture
def command(tmp_path):
    """Start `idiograph explore`, and return the address that it prints. Ctrl-C must end it."""
    if sys.platform == "win32":
        pytest.skip("needs POSIX signals")
    with ExitStack() as stack:

        def start(*words):
            line = [
                sys.executable,
                "-m",
                "idiograph",
                "explore",
                "--port=0",
                "--no-browser",
                *words,
            ]
            process = subprocess.Popen(
                line,
                cwd=tmp_path,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                text=True,
                # A test run in the background would hand down that Ctrl-C is ignored.
                preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
            )
            stack.callback(stop, process)
            return process.stdout.readline().split()[4]

        def stop(process):
            process.send_signal(signal.SIGINT)
            assert (process.communicate(timeout=60), process.returncode) == (("", ""), 0)

        yield start


@pytest.fixture(scope="session")
def labelled_run():
    """Labels that mean something to HTML, Bokeh, Python or the page's own template."""
    labels = ["</script><!--", "<img src=x onerror=alert(1)>", "a & 'b' \"c\" \\", "@x $index"]
    labels += ["$$x^2$$", "{{scripts}}", "0", "T細胞\u2028"]
    graph = nx.complete_graph(labels, nx.DiGraph)
    for number, edge in enumerate(graph.edges):
        graph.edges[edge]["weight"] = 0.1 + number % 5
    held = [idg.SelfAntigen(10, 40, labels[0], 20), idg.Knockout(20, 30, labels[1])]
    dose = idg.Injection(50, labels[4], 9)
    return idg.simulate(80, initial=graph, seed=2, interventions=[*held, dose], precision="single")
