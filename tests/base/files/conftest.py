import pytest
from matplotlib.figure import Figure


@pytest.fixture(autouse=True)
def blank_overview(monkeypatch):
    """These tests are about files. Drawing the overview would take most of their time."""
    monkeypatch.setattr("idiograph.plots.time_course.plot_run", lambda *_, **__: Figure((1, 1)))
