import pytest

import idiograph as idg
from idiograph.workflows.experiment import read_experiment

TEXT = """# Größe
steps =\N{NO-BREAK SPACE}50
Seed = 3
views = "D+0.5"
[Parameters]
max-weight = 9
[[injection]]
amount = 150
time = 10
cluster = 2
[[transfer]]
time = 20
cluster = 1
amount = 0.5
[[self_antigen]]
start = 30
cluster = 4
level = 7
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_files_as_people_save_them(tmp_path, encoding, newline):
    (tmp_path / "e.toml").write_text(TEXT, encoding=encoding, newline=newline)
    experiment = read_experiment(tmp_path / "e.toml")
    setup = experiment.setup()
    assert (setup.steps, setup.dynamics.seed, experiment.views) == (50, 3, ("D+0.5",))
    assert setup.dynamics.params == idg.Parameters(max_weight=9)
    assert setup.dynamics.schedule.interventions == (
        idg.Injection(10, 2, 150),
        idg.Transfer(20, 1, 0.5),
        idg.SelfAntigen(30, None, 4, 7),
    )


def test_initial_is_relative_to_the_file(tmp_path):
    (tmp_path / "start.csv").write_text("source,target,weight\na,b,2\n")
    (tmp_path / "e.toml").write_text('initial = "start.csv"')
    assert read_experiment(tmp_path / "e.toml").setup().start.labels == ("a", "b")


def test_options_for_reading_initial(tmp_path):
    (tmp_path / "start.csv").write_text("source;target;force\na;b;1.250\n")
    (tmp_path / "cells.csv").write_text("Id,population\nb,3\na,4\n")
    reading = 'weight = "force"\ndecimal = "."\nnodes = "cells.csv"'
    (tmp_path / "e.toml").write_text(f'initial = "start.csv"\n[reading]\n{reading}')
    start = read_experiment(tmp_path / "e.toml").setup().start
    assert (start.weights.tolist(), start.populations.tolist()) == ([[0, 0], [1.25, 0]], [3, 4])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("step = 5", "did you mean 'steps'"),
        ("[parameters]\nplastcity = 1", "did you mean 'plasticity'"),
        ("death = 0.1", r"must stand under \[parameters\]"),
        ("[parameters]\nsteps = 5", "must stand above the first"),
        ("[parameters]\ndeath = 0,1", "not valid TOML.*line 2"),
        ("[parameters]\ndeath = nan", "death is nan"),
        ("[[injection]]\ntime = 1\ncluster = 0", "has no amount"),
        ("[[injection]]\ntime = 1\ncluster = 0\namount = 1\ndose = 2", "is 'dose'"),
        ("injection = [5000]", "must be a table"),
        ("steps = 1\nSteps = 2", "set twice"),
        ("initial = 3", "text in quotes"),
        ("# nothing", "is empty"),
    ],
)
def test_mistakes_are_named(tmp_path, text, message):
    (tmp_path / "e.toml").write_text(text)
    with pytest.raises(ValueError, match=message):
        read_experiment(tmp_path / "e.toml").setup()
