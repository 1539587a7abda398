import ast
import inspect
from pathlib import Path

import pytest

import idiograph as idg

PACKAGE = Path(idg.__file__).parent
LAYERS = ["base", "model", "graphs stats", "run bmodel", "io", "plots", "experiments", "cli"]
RANK = {name: rank for rank, names in enumerate(LAYERS) for name in names.split()}

# What was released stays: add to this list, and never take from it.
PUBLIC = """
DegreeDistribution Ensemble FitError Injection Parameters PooledDistribution PowerLawFit Run
SelfAntigen Snapshot Transfer __version__ bmodel degree_distribution draw_network ensemble
fit_power_law inhibitory_view load main_inhibitor main_stimulator plot_bmodel plot_ccdf
plot_distribution plot_run read_graph simulate stimulatory_view sweep write_gexf write_graphml
write_timeline
"""
PUBLIC_BMODEL = "Solution random_shapes shape_space_affinities simulate"


def imported(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom):
            yield node.module.split(".")
        elif isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)


@pytest.mark.parametrize("layer", RANK)
def test_imports_point_one_way(layer):
    modules = [parts for path in (PACKAGE / layer).rglob("*.py") for parts in imported(path)]
    ours = {parts[1] for parts in modules if parts[0] == "idiograph" and len(parts) > 1}
    assert [name for name in ours - {layer} if RANK[name] >= RANK[layer]] == []
    if layer in ("run", "bmodel"):
        assert "stats" not in ours
    if layer == "model":
        assert not {"networkx", "pandas", "h5py"} & {parts[0] for parts in modules}


@pytest.mark.parametrize(("module", "names"), [(idg, PUBLIC), (idg.bmodel, PUBLIC_BMODEL)])
def test_the_public_names_and_their_docstrings(module, names):
    assert sorted(module.__all__) == names.split()
    for item in (getattr(module, name) for name in module.__all__):
        if inspect.isfunction(item):
            assert "Parameters\n" in item.__doc__, item
        elif inspect.isclass(item):
            members = [m for name, m in vars(item).items() if not name.startswith("_")]
            assert item.__doc__
            assert all(m.__doc__ for m in members if callable(m) or isinstance(m, property)), item
