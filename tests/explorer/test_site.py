"""The tutorial, and in a browser the manual's site, if IDIOGRAPH_SITE names its built folder."""

import os
import re
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import lxml.html
import nbformat
import pytest
from playwright.sync_api import expect

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def site():
    if not (folder := os.environ.get("IDIOGRAPH_SITE")):
        pytest.skip("IDIOGRAPH_SITE does not name the folder of the built site")
    return Path(folder)


@pytest.fixture
def page(site, browser):
    handler = partial(SimpleHTTPRequestHandler, directory=site)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server, browser.new_page() as page:
        threading.Thread(target=server.serve_forever, args=[0.02]).start()
        page.goto(f"http://127.0.0.1:{server.server_port}/")
        yield page
        server.shutdown()


@pytest.fixture(scope="module")
def articles(site):
    paths = sorted(site.rglob("*.html"))
    found = {path: lxml.html.parse(path).find(".//article") for path in paths}
    assert site / "api" / "idiograph.Run.html" in found
    return {path: article for path, article in found.items() if article is not None}


def test_the_tutorial_follows_other_doses():
    cells = nbformat.read(ROOT / "docs" / "tutorial.ipynb", 4).cells
    code = [cell.source for cell in cells if cell.cell_type == "code"]
    code[1] = re.sub("^doses = .*", "doses = [idg.Injection(900, 21, 150)]", code[1])
    assert not re.search(r"\b(7|[45]\d\d\d)\b(?!, 3\))", "\n".join(code[1:]))  # (7, 3) is a size.
    wanted = ("import ", "doses = ", "strong = ", "table = ", "runs = ")
    chosen = [source for source in code if re.search(f"^({'|'.join(wanted)})", source, re.M)]
    exec(re.sub(r"(?m)^(picture = |idg\.plot_).*", "", "\n".join(chosen)), made := {})
    assert made["strong"].out_degree(21) > 20
    assert made["table"].reach.iloc[0] < 5 < 20 < made["table"].reach.max()
    assert made["runs"].traces().query("cluster == 21").antigen.max() == 150


@pytest.mark.external
def test_a_copied_example_runs(page, browser):
    browser.grant_permissions(["clipboard-read", "clipboard-write"])
    page.goto(f"{page.url}api/idiograph.Run.html")
    example = page.locator(".highlight", has_text="for graph in run.stream")
    expect(example).to_contain_text("0 7891")
    example.locator("button").click()
    expect(example.locator("button.success")).to_be_attached()
    exec(page.evaluate("navigator.clipboard.readText()"), made := {})
    assert made["graph"].graph["time"] == 400


@pytest.mark.external
@pytest.mark.parametrize(
    ("words", "guide"), [("scale-free", "power-laws"), ("write my own metric", "graphs")]
)
def test_a_search_finds_the_guide(page, words, guide):
    page.fill(".sidebar-search", words)
    page.press(".sidebar-search", "Enter")
    expect(page.locator(".search-summary")).to_contain_text("Search finished", timeout=60_000)
    first = [link.get_attribute("href") for link in page.locator("ul.search > li > a").all()[:5]]
    assert any(address.startswith(f"{guide}.html") for address in first)


def test_every_picture_is_described_in_words(articles):
    alts = [(path, each.get("alt", "")) for path in articles for each in articles[path].iter("img")]
    assert len(alts) > 50
    assert [(path.name, alt) for path, alt in alts if len(alt.split()) < 6] == []


def test_the_reference_has_no_raw_markup(articles):
    for path, article in articles.items():
        if path.parent.name == "api":
            assert "`" not in article.text_content(), path.name
