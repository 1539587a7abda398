"""A pytest plugin, named in pyproject.toml, for the tests and the doctests alike.

It is loaded before NumPy and the other libraries are, so its settings reach them.
"""

import compileall
import gc
import os
import sys
from pathlib import Path

import pytest

TESTS = Path(__file__).parent

os.environ["MPLBACKEND"] = "Agg"
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Its idle threads would take the workers' time.
gc.set_threshold(100_000)


def pytest_sessionstart(session):
    """Shorten the start of the workers, and of the many processes that the tests start."""
    if hasattr(session.config, "workerinput"):
        return
    # With PYTHONDONTWRITEBYTECODE, as in many containers, each would compile the package anew.
    compileall.compile_dir(TESTS.parent / "idiograph", quiet=2)
    folders = [os.environ.get("PYTHONPATH"), str(TESTS / "startup")]
    os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, folders))


def pytest_collection_finish():
    """Keep the garbage collector from searching the libraries' objects again and again."""
    gc.freeze()


@pytest.fixture(autouse=True)
def doctest_surroundings(request):
    """Run a doctest as a user would paste it, in an empty folder, and close its figures."""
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
