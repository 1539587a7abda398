"""A pytest plugin, named in pyproject.toml, that runs each doctest as a user would paste it."""

import os
import sys

import pytest

os.environ["MPLBACKEND"] = "Agg"


@pytest.fixture(autouse=True)
def doctest_surroundings(request):
    """Give a doctest an empty folder, and close its figures."""
    if not isinstance(request.node, pytest.DoctestItem):
        yield
        return
    doctest = request.node.dtest
    if any(example.source == "import idiograph as idg\n" for example in doctest.examples):
        # A public example must not lean on the names of the module that it stands in.
        doctest.globs = {"__name__": "__main__"}
    request.getfixturevalue("monkeypatch").chdir(request.getfixturevalue("tmp_path"))
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")
