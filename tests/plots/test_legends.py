import networkx as nx
import pytest

import idiograph as idg

DOSES = [idg.Injection(30, 3, 20), idg.Injection(40, 5, 10), idg.Injection(45, 6, 3e7)]
NAMES = {
    "numbers": str,
    "short sequences": "CARDYYGSSYWYFDVW{}".format,
    "whole sequences": ("EVQLVESGGGLVQPGGSLRLSCAASGFTF" * 4 + "{}").format,
}


def overview(settings):
    return idg.plot_run(idg.simulate(**settings))


def branches(settings):
    run = idg.simulate(**settings)
    return idg.plot_branches(run.branch(20, interventions=[idg.Knockout(20, 25, 9), *DOSES]), run)


def ensemble(settings):
    return idg.plot_ensemble(idg.ensemble(2, traces=[3, 5, 6, 7], workers=1, **settings))


@pytest.mark.parametrize("names", NAMES)
@pytest.mark.parametrize("plot", [overview, branches, ensemble])
def test_legends_of_users_labels_cover_nothing_and_squeeze_nothing(plot, names):
    topology = nx.complete_graph(map(NAMES[names], range(12)))
    figure = plot({"steps": 60, "topology": topology, "seed": 1, "interventions": DOSES})
    figure.draw_without_rendering()
    texts = [text for ax in figure.axes for text in (ax.title, ax.yaxis.get_offset_text())]
    others = [*figure.axes, *(text for text in texts if text.get_text())]
    assert "1e7" in [text.get_text() for text in texts]
    for ax in figure.axes[:3]:
        legend = ax.get_legend().get_window_extent()
        assert legend.x1 <= figure.bbox.x1
        assert not any(legend.overlaps(other.get_window_extent()) for other in others)
        assert ax.bbox.width > 0.38 * figure.bbox.width
    antigen = next(ax for ax in figure.axes if ax.get_ylabel() == "Antigen")
    assert [text.get_text()[-1] for text in antigen.get_legend().texts[:3]] == ["3", "5", "6"]
