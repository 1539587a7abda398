import hashlib
import itertools
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import h5py
import networkx as nx
import numpy as np
import pytest
from plain_model import assert_same_run, paper_rule
from processes import started

import idiograph as idg

FORMAT_1 = Path(__file__).parents[1] / "fixtures" / "format-1.h5"
INTERVENTIONS = (
    idg.Injection(30, 1, 150),
    idg.Injection(40, 1, 5, add=True),
    idg.Transfer(50, 2, 1.5),
    idg.SelfAntigen(60, 80, 3, 7),
    idg.SelfAntigen(90, None, 0, 2),
)


def small_run(**options):
    graph = nx.complete_graph(["α", "<b>", "", "=1+1", "five"], nx.DiGraph)
    nx.set_edge_attributes(graph, 0.25, "weight")
    params = idg.Parameters(clusters=5, mutation=0.2)
    return idg.simulate(
        120, seed=2**64 - 1, params=params, initial=graph, interventions=INTERVENTIONS, **options
    )


@pytest.fixture
def path(tmp_path):
    small_run().save(tmp_path / "run.h5")
    return tmp_path / "run.h5"


def assert_same_definition(loaded, run):
    for name in ("seed", "params", "interventions", "labels", "rule_name"):
        assert getattr(loaded, name) == getattr(run, name)


def test_a_loaded_run_is_the_run(path):
    loaded, run = idg.load(path), small_run()
    assert_same_definition(loaded, run)
    assert loaded.versions["numpy"] == np.__version__
    assert_same_run(loaded.extend(30), run.extend(30))
    assert loaded.edge_lifetimes().equals(run.edge_lifetimes())


def test_a_run_of_no_steps(tmp_path):
    run = idg.simulate(0, params=idg.Parameters(clusters=1))
    run.save(tmp_path / "run.h5")
    assert_same_run(idg.load(tmp_path / "run.h5"), run)


def test_format_1_opens_and_replays():
    loaded = idg.load(FORMAT_1)
    assert_same_definition(loaded, small_run())
    history = b"".join(snap.weights.astype("<f8").tobytes() for snap in loaded)
    assert hashlib.sha256(history).hexdigest() == (
        "6f90c7dac0e1526d1876edc939c9887c94ea190c6b92140a3d82cccf1d124856"
    )


def test_the_documented_layout(path):
    run = small_run()
    with h5py.File(path) as file:
        assert (file.attrs["format"], file.attrs["format_version"]) == (b"idiograph run", 1)
        assert (file.attrs["seed"], file.attrs["steps"]) == (2**64 - 1, 120)
        assert file["parameters"].attrs["mutation"] == 0.2
        assert file["interventions"][3].tolist() == (b"self_antigen", 60, 80, 3, 7.0, 0)
        assert np.array_equal(file["populations"], run.populations)
        assert file["checkpoints/time"][...].tolist() == [0, 50, 100, 120]
        assert np.array_equal(file["checkpoints/weights"][1], run[50].weights)


def test_no_flipped_byte_changes_a_result_silently(path):
    good, run, refused = path.read_bytes(), idg.load(path), 0
    for position in [*range(60), *range(60, len(good), 23)]:
        path.write_bytes(good[:position] + bytes([good[position] ^ 0x10]) + good[position + 1 :])
        try:
            loaded = idg.load(path)
        except ValueError as error:
            refused += "corrupted" in (message := str(error))
            assert "corrupted" in message, position
        else:  # unused space
            assert_same_definition(loaded, run)
            assert loaded.versions == run.versions
            assert_same_run(loaded, run)
    assert refused > 300


@pytest.mark.parametrize("size", [0, 5, 47, 48, 1000, -1])
def test_truncated(path, size):
    path.write_bytes(path.read_bytes()[:size])
    with pytest.raises(ValueError, match="is truncated"):
        idg.load(path)


@pytest.mark.parametrize(
    "options", [{}, {"mode": "r+"}, {"locking": True}, {"locking": False}, {"swmr": True}]
)
def test_a_file_that_this_process_has_open_loads(path, options):
    with h5py.File(path, **options) as file:
        assert_same_run(idg.load(path), small_run())
        assert file.attrs["steps"] == 120


def test_a_file_that_another_program_is_writing_is_not_called_corrupted(path):
    script = f"import h5py; file = h5py.File({str(path)!r}, 'r+'); print(flush=True); input()"
    with started("-c", script, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as writer:
        writer.stdout.readline()
        with pytest.raises(ValueError, match="is open for writing in another program"):
            idg.load(path)


def test_a_run_keeps_its_own_noise_version(path, cli):
    small_run(precision="single").save(path)
    assert "noise version 2" in cli("info", path).output
    assert_same_run(idg.load(path).extend(9), small_run(precision="single").extend(9))


def test_foreign_files(path):
    path.write_text("source,target\n1,2\n")
    with pytest.raises(ValueError, match="not a run file: it is not in the HDF5 format"):
        idg.load(path)
    with h5py.File(path, "w") as file:
        file["populations"] = [1, 2]
    with pytest.raises(ValueError, match="HDF5 file of another kind"):
        idg.load(path)
    with pytest.raises(FileNotFoundError):
        idg.load(path.with_name("absent.h5"))


@pytest.mark.parametrize("kind", ["format", "noise"])
def test_a_newer_version(path, kind):
    with h5py.File(path, "r+") as file:
        file.attrs[f"{kind}_version"] = 9
    with pytest.raises(ValueError, match=f"{kind} version 9, which is newer.*Upgrade"):
        idg.load(path)


def test_a_replay_that_disagrees_with_a_checkpoint_is_an_error(path):
    record = small_run()._record
    idg.Run(replace(record, dynamics=replace(record.dynamics, seed=1))).save(path)
    loaded = idg.load(path)
    for use in (lambda: loaded[10], loaded.edge_events, lambda: loaded.extend(1)):
        with pytest.raises(ValueError, match="disagrees with the checkpoint"):
            use()


def test_a_file_names_its_rule_and_asks_for_it(path):
    run = small_run(rule=paper_rule)
    run.save(path)
    without = idg.load(path)
    assert without.rule_name == "paper_rule"
    assert np.array_equal(without[-1].weights, run[-1].weights)
    for use in (lambda: without[10], without.edge_events, lambda: without.extend(1)):
        with pytest.raises(ValueError, match=r"rule paper_rule.*rule=\.\.\."):
            use()
    with pytest.raises(ValueError, match="does not give what the rule paper_rule gave"):
        idg.load(path, rule=lambda *_: 1.0)[10]
    assert_same_run(idg.load(path, rule=paper_rule), run)


def test_a_rule_for_a_run_without_one_is_refused(path):
    with pytest.raises(ValueError, match="made without one"):
        idg.load(path, rule=paper_rule)


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
def test_a_full_disk_leaves_the_earlier_file(path):
    earlier = path.read_bytes()
    script = f"""
import resource, idiograph as idg
run = idg.simulate(300, seed=1)
for limit in (10, 3000, 100_000, 700_000):
    resource.setrlimit(resource.RLIMIT_FSIZE, (limit, resource.RLIM_INFINITY))
    try:
        run.save({str(path)!r})
    except OSError as error:
        print(error)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.count(f"File too large: '{path}'") == 4
    assert path.read_bytes() == earlier
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize("options", [{}, {"rule": paper_rule}, {"precision": "single"}])
def test_a_compact_file_loads_as_the_whole_run(path, cli, options):
    run = small_run(**options).extend(900, interventions=[idg.Knockout(500, 600, 1)])
    run.save(path, compact=True)
    loaded = idg.load(path, rule=options.get("rule"))
    assert_same_definition(loaded, run)
    assert_same_run(loaded, run)
    assert "1020" in cli("info", path).output


def test_the_papers_run_is_small_when_compact(path):
    idg.simulate(10_000, seed=1).save(path, compact=True)
    assert path.stat().st_size < 500_000


def test_the_compact_sample_opens():
    assert_same_run(idg.load(FORMAT_1.with_name("format-2-compact.h5")), small_run())


def test_a_compact_file_never_gives_another_run(path):
    small_run(rule=paper_rule).save(path, compact=True)
    with pytest.raises(idg.ReplayError, match="rule paper_rule"):
        idg.load(path)
    with pytest.raises(idg.ReplayError, match="disagrees with the digest"):
        idg.load(path, rule=lambda *_: 1.0)
    factors = itertools.count(1, 1e-6)
    with pytest.raises(idg.ReplayError, match="disagrees with the checkpoint"):
        small_run(rule=lambda *_: next(factors)).save(path, compact=True)
    with h5py.File(path, "r+") as file:
        file.attrs["steps"] = 119
    with pytest.raises(idg.RunFileError, match="checksum"):
        idg.load(path, rule=paper_rule)
