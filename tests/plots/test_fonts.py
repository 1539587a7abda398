"""Labels in Chinese and Japanese, with a font that is built here and with none at all.

Warnings are errors in the tests, so a drawing fails if matplotlib misses a letter.
"""

import io
import warnings

import networkx as nx
import numpy as np
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager, get_data_path
from matplotlib.figure import Figure
from matplotlib.text import Text

import idiograph as idg
from idiograph.plots import fonts
from idiograph.plots.network.drawing import write_drawing

NAMES = ["細胞", "リンパ", "抗体"]


@pytest.fixture
def installed(monkeypatch):
    """The system's font files, which are at first none. matplotlib knows only of its own."""
    manager, files = font_manager.fontManager, []
    own = [font for font in manager.ttflist if font.fname.startswith(get_data_path())]
    monkeypatch.setattr(manager, "ttflist", own)
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: files)
    monkeypatch.setattr(fonts, "_add_new_fonts", fonts._add_new_fonts.__wrapped__)
    manager._findfont_cached.cache_clear()
    yield files
    manager._findfont_cached.cache_clear()


@pytest.fixture(scope="module")
def squares(tmp_path_factory):
    """A font in which each letter of the names is a full square."""
    pen = TTGlyphPen(None)
    pen.moveTo((0, 0))
    for corner in ((0, 1000), (1000, 1000), (1000, 0)):
        pen.lineTo(corner)
    pen.closePath()
    glyphs, font = dict.fromkeys((".notdef", "square"), pen.glyph()), FontBuilder(1000)
    font.setupGlyphOrder(list(glyphs))
    font.setupCharacterMap(dict.fromkeys(map(ord, "".join(NAMES)), "square"))
    font.setupGlyf(glyphs)
    font.setupHorizontalMetrics(dict.fromkeys(glyphs, (1000, 0)))
    font.setupHorizontalHeader(ascent=1000, descent=0)
    font.setupNameTable({"familyName": "Squares", "styleName": "Regular", "psName": "Squares"})
    font.setupOS2(usWeightClass=400)
    font.setupPost()
    font.save(path := tmp_path_factory.mktemp("fonts") / "squares.ttf")
    return str(path)


def labelled_run(doses=1):
    # Only a later frame's caption names the cluster that is knocked out.
    changes = [idg.Injection(2 + dose, NAMES[dose % 2], 5) for dose in range(doses)]
    changes.append(idg.Knockout(8, 9, NAMES[2]))
    return idg.simulate(10, topology=nx.complete_graph(NAMES), interventions=changes, seed=1)


def network(_):
    colours = dict(enumerate(NAMES))
    return idg.draw_network(labelled_run()[3], color=colours, ax=Figure().subplots()).figure


def branches(_):
    run = labelled_run()
    return idg.plot_branches(run, run.branch(1))


def ensemble(_):
    runs = idg.ensemble(2, steps=3, topology=nx.complete_graph(NAMES), traces=NAMES[:1], seed=1)
    return idg.plot_ensemble(runs)


def bmodel(_):
    rates = dict.fromkeys(("influx", "proliferation", "death", "window_low"), 1)
    graph = nx.Graph([(*NAMES[:2], {"weight": 1})])
    solution = idg.bmodel.simulate(graph, 1, duration=1, window_high=2, **rates)
    return idg.plot_bmodel(solution, ax=Figure().subplots()).figure


def degrees(_):
    return idg.plot_ccdf([1, 2, 2, 3], label=NAMES[0], ax=Figure().subplots()).figure


PICTURES = {
    "network": network,
    "drawing": lambda folder: write_drawing(nx.path_graph(NAMES), folder / "a.pdf"),
    "movie": lambda folder: idg.animate(labelled_run(), every=4, labels=False).save(
        folder / "a.gif", dpi=30
    ),
    "run": lambda _: idg.plot_run(labelled_run(doses=7)),  # So many are named on an axis.
    "branches": branches,
    "ensemble": ensemble,
    "bmodel": bmodel,
    "degrees": degrees,
}


@pytest.mark.parametrize("picture", PICTURES.values(), ids=PICTURES)
def test_a_font_with_the_letters_is_used(picture, installed, squares, tmp_path, caplog):
    installed.append(squares)
    if figure := picture(tmp_path):
        figure.draw_without_rendering()
        assert any("Squares" in text.get_fontfamily() for text in figure.findobj(Text))
    assert not caplog.records


@pytest.mark.parametrize("name", ["network", "movie"])
@pytest.mark.parametrize("has_boxes", [True, False])  # matplotlib 3.10 has no font of boxes.
def test_without_a_font_there_is_one_warning(
    name, has_boxes, installed, tmp_path, monkeypatch, caplog
):
    if not has_boxes:
        monkeypatch.setattr(fonts, "_BOXES", "No such font")
    with warnings.catch_warnings(record=True) as warned:
        warnings.simplefilter("always")
        if figure := PICTURES[name](tmp_path):
            figure.savefig(io.BytesIO(), dpi=30)
    assert ["No installed font has the letter" in str(each.message) for each in warned] == [True]
    assert not caplog.records


def test_a_series_of_drawings_warns_once(installed, cli):
    labelled_run().save("run.h5")
    assert cli("export", "run.h5", "--at", "1,2", "--out", "g.svg").output.count("Warning") == 1


def test_the_letters_are_those_of_the_font(installed, squares):
    installed.append(squares)
    figure = Figure(figsize=(1, 1))
    text = figure.text(0.1, 0.3, "細", size=40)
    fonts.fit_fonts(figure)
    figure.savefig(pixels := io.BytesIO(), format="raw", dpi=72)
    assert (np.frombuffer(pixels.getvalue(), np.uint8)[::4] < 128).sum() == pytest.approx(
        40**2, rel=0.06
    )
    assert text.get_text() == "細"
