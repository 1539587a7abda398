"""What needs no browser: sizes, refusals, the server's guards, and life without Bokeh."""

import socket
import subprocess
import sys
from http.client import HTTPConnection
from queue import Queue
from urllib.parse import urlsplit

import networkx as nx
import numpy as np
import pytest

import idiograph as idg
from idiograph.explorer.contents import trace_points
from idiograph.explorer.server import Server
from idiograph.explorer.wording import short_names

ADVICE = '".[explore]" in your clone of idiograph, or with pip install "bokeh>=3.9.1,<4"'


@pytest.fixture(scope="module")
def paper_run():
    return idg.simulate(5400, seed=1, interventions=[idg.Injection(5000, 0, 150)])


def test_a_hundred_frames_take_under_five_megabytes(paper_run, tmp_path):
    idg.write_explorer(paper_run, tmp_path / "a.html", view="D+0.2", start=4900, stop=5400, every=5)
    assert (tmp_path / "a.html").stat().st_size < 5e6


def test_too_many_frames_are_refused_before_they_are_replayed(paper_run, tmp_path, monkeypatch):
    monkeypatch.delattr("idiograph.run.replay.Replay.states")
    (path := tmp_path / "a.html").write_text("earlier")
    with pytest.raises(idg.TooLargeError, match=r"5,401 frames of D .* start, stop and every"):
        idg.write_explorer(paper_run, path, view="D", start=0, every=1)
    assert path.read_text() == "earlier"


def test_a_dense_view_is_refused_if_asked_for_and_otherwise_avoided():
    young = idg.simulate(1, params=idg.Parameters(clusters=260), seed=1)
    edges = young[0].view("D+0.2").number_of_edges()
    with pytest.raises(idg.TooLargeError, match=f"has {edges:,} edges at time 0.* larger f"):
        idg.explore(young, view="D+0.2")
    assert "D+0.5" in idg.explore(young)._repr_html_()


def test_a_long_trace_keeps_its_ends_and_its_briefest_peaks(rng):
    values = rng.uniform(1, 2, (10_007, 2))
    values[[13, 5001], 0], values[[7, 9999], 1] = [9, 0], [0, 9]
    rows = trace_points(values)
    assert len(rows) < 1000
    assert (np.diff(rows, axis=0) >= 0).all()
    assert {0, 13, 5001, 10_006} <= set(rows[:, 0])
    assert {0, 7, 9999, 10_006} <= set(rows[:, 1])


@pytest.mark.parametrize(
    "labels",
    [
        ["x" * 30, "x" * 31, "x" * 30 + "y", "short"],
        [
            f"{start}{'-' * 30}{middle}{'-' * 30}{end}"
            for start, middle, end in ("aaa", "aba", "bab")
        ],
    ],
)
def test_short_names_all_differ(labels):
    run = idg.simulate(0, topology=nx.cycle_graph(labels), seed=1)
    names = short_names(run, range(len(labels)))
    assert len(set(names)) == len(labels)
    assert max(map(len, names)) <= 25


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({}, 200),
        ({"Host": "localhost:9000", "Origin": "http://localhost:9000"}, 200),
        ({"Origin": "http://site.example"}, 403),
        ({"Origin": "null"}, 403),
        ({"Origin": "http://127.0.0.1:1"}, 403),
        ({"Host": "localhost.site.example", "Origin": "http://localhost.site.example"}, 403),
    ],
)
def test_only_the_servers_own_page_is_answered(serve, labelled_run, headers, status):
    address = urlsplit(serve(labelled_run)).netloc
    for request in (("GET", "/", None), ("POST", "/python", b'{"changes": [], "keep_later": 1}')):
        connection = HTTPConnection(address)
        connection.request(*request, headers)
        with connection.getresponse() as response:
            assert response.status == status


def test_the_server_listens_to_this_computer_alone():
    with Server(0) as server:
        assert server.socket.getsockname()[0] == "127.0.0.1"


def test_a_busy_port(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        result = cli("explore", "--no-browser", "--port", port := taken.getsockname()[1])
    assert result.exit_code == 1
    assert f"Port {port} is in use. Choose another with --port" in result.stderr


def test_a_run_that_lacks_its_rule_is_refused_before_it_is_served(cli):
    idg.simulate(20, seed=1, rule=lambda weights, *rest: np.ones_like(weights)).save("run.h5")
    result = cli("explore", "run.h5", "--no-browser", "--port", 0)
    assert (result.exit_code, result.stdout) == (1, "")
    assert "--rule FILE.py:NAME" in result.stderr


def test_the_browser_is_sent_to_the_address(cli, dosed_run, monkeypatch):
    opened, seen = Queue(), []
    monkeypatch.setattr("webbrowser.open", opened.put)
    monkeypatch.setattr(Server, "serve_forever", lambda _: seen.append(opened.get(timeout=60)))
    dosed_run.save("run.h5")
    printed = cli("explore", ".", "--port", 0).stdout
    assert printed.startswith(f"The explorer is at {seen[0]} ")


def test_without_bokeh_all_else_works_and_the_error_says_what_to_install():
    code = """
import sys
sys.modules["bokeh"] = None
from idiograph import *
from idiograph.cli import main
try:
    explore(simulate(1))
except ImportError as error:
    print(error)
main(["--help"], standalone_mode=False)
main(["explore"])
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert ADVICE in done.stdout
    assert "Commands:" in done.stdout
    assert (
        done.stderr == f"Error: The explorer needs Bokeh. Install it with pip install {ADVICE}.\n"
    )
