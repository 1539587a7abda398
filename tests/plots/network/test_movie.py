import base64
import io
import re
import shutil
import subprocess
import sys

import matplotlib
import networkx as nx
import numpy as np
import pytest
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.colors import to_hex
from PIL import Image, ImageSequence

import idiograph as idg
from idiograph.plots.network.encoding import gif_parts
from idiograph.plots.network.frames import Stage
from idiograph.plots.style import GREEN, PURPLE, VERMILION

WINDOW = {"view": "D+0.2", "start": 990, "stop": 1200, "every": 30}
TIMES = range(990, 1200, 30)
needs_ffmpeg = pytest.mark.skipif(not shutil.which("ffmpeg"), reason="ffmpeg is not installed")


@pytest.fixture(scope="module")
def movie(dosed_run):
    return idg.animate(dosed_run, fps=4, **WINDOW)


def frames_of(gif):
    with Image.open(gif) as image:
        frames = ImageSequence.Iterator(image)
        return [(np.array(frame.convert("RGB")), frame.info["duration"]) for frame in frames]


def read_frame(artists, places):
    """Return the discs, and the width of each line by its colour and the nodes at its ends."""
    (discs,) = (artist for artist in artists if isinstance(artist, PathCollection))
    edges = {}
    for lines in (a for a in artists if isinstance(a, LineCollection) and a.get_alpha() is None):
        colour = to_hex(lines.get_colors()[0]).upper()
        for line, width in zip(lines.get_segments(), lines.get_linewidths(), strict=True):
            ends = np.linalg.norm(line[[0, -1], None] - places, axis=2).argmin(axis=1)
            edges.setdefault(colour, {})[tuple(ends.tolist())] = width
    return discs, edges


@pytest.mark.parametrize("clusters", [None, [11, 1, 2, 3, 5, 6, 7, 9, 10]])
def test_each_frame_shows_its_snapshot_on_one_scale(dosed_run, clusters):
    shown = sorted(clusters or range(12))
    positions = idg.layout(nx.empty_graph(12))
    positions.update(nx.circular_layout(range(12), scale=600))  # far apart, to tell the ends
    places = np.array(list(positions.values()))
    stage = idg.animate(dosed_run, positions=positions, clusters=clusters, **WINDOW)._stage()
    assert [text.get_text() for text in stage.figure.axes[0].texts] == list(map(str, shown))
    assert "Cluster 3" in [line.get_label() for line in stage.figure.axes[1].lines]
    before, changes, widths, areas = dosed_run[TIMES[0]].view("D+0.2").subgraph(shown), 0, [], []
    for time, artists in zip(TIMES, stage.moving_parts(), strict=True):
        snapshot = dosed_run[time]
        now, (discs, edges) = snapshot.view("D+0.2").subgraph(shown), read_frame(artists, places)
        new, gone = edges.pop(GREEN, {}), edges.pop(PURPLE, {})
        (kept,) = edges.values()
        assert (set(new), set(gone)) == (now.edges - before.edges, before.edges - now.edges)
        assert {*kept, *new} == set(now.edges)
        assert stage.figure.texts[0].get_text() == f"t = {time}"
        marked = [to_hex(colour).upper() == VERMILION for colour in discs.get_facecolor()]
        assert marked == list(snapshot.antigen[shown] > 0)
        widths += [(now.edges[edge]["weight"], width) for edge, width in (kept | new).items()]
        sides = [path.get_extents().width for path in discs.get_paths()]
        areas += zip(snapshot.populations[shown], np.square(sides), strict=True)
        before, changes = now, changes + min(len(new), len(gone))
    assert changes
    for pairs in (widths, areas):  # one straight line through the points of all frames
        assert np.corrcoef(np.transpose(pairs))[0, 1] == pytest.approx(1, abs=1e-9)


@pytest.mark.parametrize("clusters", [None, [1, 3, 4, 8]])
def test_a_metric_is_of_the_whole_view_and_has_one_scale(dosed_run, clusters):
    looks = {"color": nx.pagerank, "size": lambda graph: graph.out_degree, "clusters": clusters}
    stage, ranks, degrees, colours, areas = (
        idg.animate(dosed_run, **looks, **WINDOW)._stage(),
        *([] for _ in range(4)),
    )
    for time, artists in zip(TIMES, stage.moving_parts(), strict=True):
        view, (discs, _) = dosed_run[time].view("D+0.2"), read_frame(artists, np.zeros((1, 2)))
        ranks += map(nx.pagerank(view).get, clusters or view)
        degrees += map(view.out_degree, clusters or view)
        colours += list(discs.get_facecolor())
        areas += [path.get_extents().width ** 2 for path in discs.get_paths()]
    shades = matplotlib.colormaps["viridis"](matplotlib.colors.Normalize()(ranks))
    assert np.abs(colours - shades).max() < 0.02
    assert np.corrcoef(degrees, areas)[0, 1] == pytest.approx(1, abs=1e-9)


def test_antigen_colours_by_frame_and_a_dict_stays(dosed_run):
    stage = idg.animate(dosed_run, color="antigen", size={3: 2, 5: 1}, **WINDOW)._stage()
    for time, artists in zip(TIMES, stage.moving_parts(), strict=True):
        discs, _ = read_frame(artists, np.zeros((1, 2)))
        marked = (discs.get_facecolor() != discs.get_facecolor()[0]).any(axis=1)
        assert list(marked) == list(dosed_run.antigen[time] > 0)
        assert list(np.argsort([-path.get_extents().width for path in discs.get_paths()])[:2]) == [
            3,
            5,
        ]


@pytest.mark.parametrize(
    "color", [{n: f"kind {n}" for n in range(12)}, {n: n - 4 for n in range(12)}]
)
def test_a_gif_keeps_the_chosen_colours(dosed_run, tmp_path, color):
    movie = idg.animate(dosed_run, start=1199, color=color)
    movie.save(tmp_path / "a.gif", dpi=50)
    stage = movie._stage()
    discs, _ = read_frame(next(stage.moving_parts()), np.zeros((1, 2)))
    centres = [path.get_extents().get_points().mean(axis=0) for path in discs.get_paths()]
    stage.figure.set_dpi(50)
    stage.figure.draw_without_rendering()
    x, y = stage.figure.axes[0].transData.transform(centres).astype(int).T
    pixels, _ = frames_of(tmp_path / "a.gif")[-1]
    assert np.abs(pixels[-1 - y, x] - 255 * discs.get_facecolor()[:, :3]).max() < 8


def test_the_users_attributes_colour_and_size_an_active_movie():
    graph = nx.complete_graph("abcd")
    nx.set_node_attributes(graph, {"a": "V1", "b": "V2", "d": "V2"}, "gene")
    nx.set_node_attributes(graph, {"a": 9, "b": 1, "c": 5, "d": 3}, "count")
    run = idg.simulate(3, topology=graph, seed=1)
    stage = idg.animate(run, view="active", clusters=[*"bcd"], color="gene", size="count")._stage()
    assert [text.get_text() for text in stage.figure.axes[0].child_axes[1].texts] == [
        "gene",
        "V2",
        "No value",
    ]
    for snap, artists in zip(run, stage.moving_parts(), strict=True):
        discs, _ = read_frame(artists, np.zeros((1, 2)))
        b, c, d = map(to_hex, discs.get_facecolor())
        assert b == d != c
        assert list(np.argsort([path.get_extents().width for path in discs.get_paths()])) == [
            0,
            2,
            1,
        ]
        edges = snap.view("active").subgraph([1, 2, 3]).size()
        assert stage.figure.texts[1].get_text().startswith(f"{edges} active edge")
    with pytest.raises(ValueError, match="did you mean 'gene'"):
        idg.animate(run, color="genes")


def test_the_places_are_the_windows_layout(movie, dosed_run):
    discs, _ = read_frame(next(movie._stage().moving_parts()), np.zeros((1, 2)))
    centres = [path.get_extents().get_points().mean(axis=0) for path in discs.get_paths()]
    assert np.allclose(centres, list(idg.layout(dosed_run, **WINDOW).values()))


def test_a_dose_between_two_frames_is_traced_marked_and_announced(movie, dosed_run):
    stage = movie._stage()
    lines = {line.get_label(): line for line in stage.figure.axes[1].lines}
    assert list(lines["Dose"].get_xdata()) == [1000]
    assert list(lines["Cluster 3"].get_ydata()) == list(dosed_run.antigen[990:1171, 3])
    captions = [stage.figure.texts[2].get_text() for _ in stage.moving_parts()]
    assert captions[:2] == ["", "t = 1000: Dose of 150 on cluster 3"]


def test_a_gif_has_a_frame_for_each_time_as_it_was_drawn(movie, tmp_path):
    movie.save(tmp_path / "a.GIF", dpi=40)
    assert movie.times == TIMES
    drawn = movie._stage().images(40)
    for (pixels, duration), image in zip(frames_of(tmp_path / "a.GIF"), drawn, strict=True):
        assert duration == 250
        assert np.abs(pixels - np.array(image, int)).max() < 64  # the nearest of few colours


def test_frames_that_are_alike_stay_apart_and_keep_the_rate():
    gif = b"".join(gif_parts([Image.new("RGB", (5, 5), "white")] * 6, fps=3))
    frames = frames_of(io.BytesIO(gif))
    assert (len(frames), sum(duration for _, duration in frames)) == (6, 2000)
    assert all((pixels == 255).all() for pixels, _ in frames)


def test_a_notebook_gets_the_whole_movie(dosed_run):
    html = idg.animate(dosed_run, start=1199)._repr_html_()
    (source,) = re.findall(r'src="data:image/gif;base64,([^"]+)"', html)
    assert len(frames_of(io.BytesIO(base64.b64decode(source)))) == 2


@needs_ffmpeg
def test_an_mp4_of_odd_size_has_a_frame_for_each_time(movie, tmp_path):
    movie.save(tmp_path / "a.mp4", dpi=35)
    decode = ["ffmpeg", "-i", tmp_path / "a.mp4", "-f", "rawvideo", "-pix_fmt", "gray", "-"]
    pixels = subprocess.run(decode, capture_output=True, check=True).stdout
    assert len(pixels) == len(TIMES) * 386 * 252


def test_without_ffmpeg_nothing_is_drawn(movie, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delattr(Stage, "images")
    with pytest.raises(ValueError, match=r"needs the program ffmpeg.*\.gif"):
        movie.save(tmp_path / "a.mp4")


@pytest.mark.skipif(not shutil.which("false"), reason="needs a program that fails")
def test_a_failure_of_ffmpeg_leaves_the_old_file(movie, tmp_path):
    (path := tmp_path / "a.mp4").write_bytes(b"old")
    failing = matplotlib.rc_context({"animation.ffmpeg_path": "false"})
    with failing, pytest.raises(OSError, match="ffmpeg could not write"):
        movie.save(path)
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"old"]


@needs_ffmpeg
@pytest.mark.skipif(sys.platform == "win32", reason="needs a shell script")
@pytest.mark.parametrize("kept", [0, 0.01, 0.99])
def test_an_mp4_that_a_full_disk_cut_short_leaves_the_old_file(dosed_run, tmp_path, kept):
    """This ffmpeg reports success, as version 5.1 does on a full disk."""
    (script := tmp_path / "ffmpeg").write_text(
        f'#!/bin/sh\nffmpeg "$@"; for file; do :; done\n"{sys.executable}" -c "import os; '
        f"os.truncate('$file', int({kept} * os.path.getsize('$file')))\""
    )
    script.chmod(0o755)
    (path := tmp_path / "a.mp4").write_bytes(b"old")
    cutting = matplotlib.rc_context({"animation.ffmpeg_path": str(script)})
    with cutting, pytest.raises(OSError, match=r"the whole of .*a\.mp4\. The disk may be full"):
        idg.animate(dosed_run, start=1199).save(path, dpi=30)
    assert path.read_bytes() == b"old"


def test_too_large_a_movie_is_refused_with_advice_that_works():
    run = idg.simulate(1500, seed=1)
    with pytest.raises(ValueError, match=r"1,501 frames.*every \(about 2\)"):
        idg.animate(run, start=0, every=1)
    with pytest.raises(ValueError, match=r"edges and nodes.*such as D\+0.2") as refusal:
        idg.animate(run, view="D", stop=500, every=1)
    every = int(re.search(r"about (\d+)\)", str(refusal.value))[1])
    assert idg.animate(run, view="D", stop=500, every=every).times == range(0, 500, every)
    assert len(idg.animate(run, view="D", stop=500, every=1, force=True).times) == 500


def test_a_movie_over_the_limit_is_replayed_to_the_same_frames(movie, dosed_run, monkeypatch):
    monkeypatch.setattr("idiograph.plots.network.frames.MOST_SHAPES", 50)
    forced = idg.animate(dosed_run, force=True, **WINDOW)
    assert not forced._footage.kept_frames
    assert list(forced._stage().images(30)) == list(movie._stage().images(30))


@pytest.mark.parametrize(("size", "steps"), [(50_001, 2), (20_000, 60)])
def test_a_large_run_is_refused_at_once_but_its_parts_are_shown(size, steps, stepped, tmp_path):
    run = idg.simulate(steps, topology=idg.topologies.random(size, 2, seed=1), traces=[], seed=1)
    stepped.clear()
    with pytest.raises(idg.TooLargeError, match="clusters="):
        idg.animate(run)
    if size > 50_000:
        with pytest.raises(idg.TooLargeError, match="clusters="):
            idg.write_timeline(run, tmp_path / "t.gexf")
    assert not stepped
    near = sorted([size - 1, *run.topology[[size - 1]].indices])
    stage = idg.animate(run, clusters=near)._stage()
    assert [text.get_text() for text in stage.figure.axes[0].texts] == list(map(str, near))
    assert stage.figure.texts[3].get_text() == f"3 of {size:,} clusters"


@pytest.mark.parametrize(
    "options",
    [{"fps": 0}, {"seed": -1}, {"positions": {0: (0, 0)}}, {"color": 3}, {"size": {0: "a"}}],
)
def test_bad_options_are_named(dosed_run, options):
    with pytest.raises(ValueError, match=f"^{next(iter(options))} "):
        idg.animate(dosed_run, **options)


@pytest.mark.filterwarnings("ignore:initial has only")
def test_labels_stay_text_and_a_run_may_lack_edges(tmp_path):
    graph = nx.empty_graph(["$a^$", "_b"], nx.DiGraph)
    run = idg.simulate(1, seed=1, initial=graph, interventions=[idg.Injection(0, 0, 5)])
    idg.animate(run, stop=1).save(tmp_path / "a.gif", dpi=30)
    assert len(frames_of(tmp_path / "a.gif")) == 1


@pytest.mark.filterwarnings("ignore:initial has only")
@pytest.mark.parametrize("clusters", [["5", "3", "1"], ["3"]])
def test_a_labelled_run_takes_the_positions_of_its_own_graph(clusters):
    graph = nx.DiGraph([(5, 3, {"weight": 1}), (3, 1, {"weight": 2})])
    run = idg.simulate(2, initial=graph, seed=1)
    places = idg.Layout({1: (0, 0), 3: (90, 0), 5: (0, 90)})
    stage = idg.animate(run, positions=places, clusters=clusters)._stage()
    discs, _ = read_frame(next(stage.moving_parts()), np.zeros((1, 2)))
    centres = [path.get_extents().get_points().mean(axis=0) for path in discs.get_paths()]
    assert np.allclose(centres, [places[int(label)] for label in clusters])
