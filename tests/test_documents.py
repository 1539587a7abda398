"""The examples run, and so does the Python in the README and the manual."""

import re
import runpy
from pathlib import Path

import networkx as nx
import pytest
from matplotlib import pyplot

import idiograph as idg
from idiograph.workflows.experiment import parse_experiment

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md"))]
RECIPES = ROOT / "docs" / "other-libraries.md"
ANALYSES = ROOT / "docs" / "analysis.md"
SITE_ONLY = {"index.md", "api.md", "commands.md"}


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    pyplot.close("all")


@pytest.mark.parametrize("script", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.name)
def test_example(script, capsys):
    runpy.run_path(str(script), run_name="__main__")
    assert capsys.readouterr().out.strip()


@pytest.mark.parametrize(
    "page",
    [p for p in PAGES if blocks(p, "python") and p not in (RECIPES, ANALYSES)],
    ids=lambda p: p.name,
)
def test_python_of_page(page, capsys):
    exec(compile("\n".join(blocks(page, "python")), page.name, "exec"), {})
    assert capsys.readouterr().err == ""


def test_the_recipes_for_analysis(capsys):
    exec(compile("\n".join(blocks(ANALYSES, "python")), ANALYSES.name, "exec"), made := {})
    assert capsys.readouterr().err == ""
    view, graph = made["runs"][0][-1].view("D+0.2"), made["graphs"][0]
    census = nx.triadic_census(view)
    assert made["seen"].iloc[0, :4].to_dict().items() <= census.items()
    null = made["rewired"](graph)
    assert (null.indegree(), null.outdegree()) == (graph.indegree(), graph.outdegree())
    assert len(set(null.get_edgelist()) & set(view.edges)) < view.size() / 4
    last_step = 0.05 * made["dosed"][made["gone"] - 1].inhibition[7]
    left = made["dosed"].antigen[made["gone"] - 1, 7]
    assert made["removed"].sum() == pytest.approx(150 - left + last_step)
    assert made["lasting"]["mean"]["strong components", "the same graph"] == pytest.approx(1)
    assert not made["doses"].cleared.all()
    assert made["present"].notna().all(axis=None)
    sequences = nx.get_node_attributes(made["similar"], "sequence")
    one_apart = [k for k, s in sequences.items() if sum(map(str.__ne__, s, sequences[0])) == 1]
    assert sorted(made["similar"][0]) == one_apart
    assert idg.simulate(1, topology=made["similar"])[1].graph.nodes[0]["sequence"] == sequences[0]


def recipe(library):
    """Run the page's first block, and those that use a library."""
    pytest.importorskip(library)
    first, *others = blocks(RECIPES, "python")
    chosen = [block for block in others if f"import {library}" in block]
    assert all(len(block.replace("\n\n", "\n").splitlines()) <= 5 for block in chosen)
    exec("\n".join([first, *chosen]), names := {})
    return names


def test_igraph_gets_the_view():
    made = recipe("igraph")
    graph, view = made["graph"], made["run"][1050].view("D+0.2")
    assert {(*e.tuple, e["weight"]) for e in graph.es} == set(view.edges(data="weight"))
    assert graph.vs["antigen"] == list(made["run"].antigen[1050])


def test_xarray_gets_traces_and_weights():
    made = recipe("xarray")
    snap = made["run"][1050]
    assert made["data"].antigen.sel(time=1050, cluster=7) == snap.antigen[7] > 0
    assert made["weights"].sel(time=1050, source=7, target=3) == snap.graph[7][3]["weight"]


def test_raphtory_gets_every_step():
    made = recipe("raphtory")
    for snap in made["run"][900:]:
        edges = made["temporal"].snapshot_at(snap.time).edges
        assert {(e.src.id, e.dst.id) for e in edges} == set(snap.view("D+0.2").edges)


def test_the_reference_lists_every_public_name():
    listed = re.findall(r"^   (\w[\w.]*)$", (ROOT / "docs" / "api.md").read_text("utf-8"), re.M)
    modules = {"bmodel", "topologies"}
    public = {*idg.__all__, *(f"{m}.{name}" for m in modules for name in getattr(idg, m).__all__)}
    assert sorted(listed) == sorted(public - {*modules, "__version__"})


def test_the_citation_has_this_version():
    assert f"\nversion: {idg.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")


def test_a_benchmark_that_misses_its_target_fails():
    harness = runpy.run_path(str(ROOT / "benchmarks" / "harness.py"))
    harness["report"]("Speed", 2, at_least=2)
    harness["finish"]()
    harness["report_growth"]("Reading", 12.4)
    harness["report"]("Nothing", float("nan"), at_most=1)
    with pytest.raises(SystemExit, match=r"Reading: 12\.4.*\nNothing"):
        harness["finish"]()
    for script in set(ROOT.glob("benchmarks/*.py")) - {ROOT / "benchmarks" / "harness.py"}:
        assert script.read_text("utf-8").endswith("finish()\n"), script


def test_the_manuals_experiment_file():
    (text,) = blocks(ROOT / "docs" / "command-line.md", "toml")
    assert len(parse_experiment(text, Path()).setup().dynamics.schedule.interventions) == 3


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
    linked = f"({page.relative_to(ROOT).as_posix()})" in PAGES[0].read_text("utf-8")
    assert linked or page.name in {"README.md", *SITE_ONLY}
