"""Programs written against a release keep working. Never edit a record to make these pass."""

import json
import shutil
from functools import cache
from pathlib import Path

import pytest
import release_record

# A warning is no break: the values stay.
pytestmark = pytest.mark.filterwarnings("ignore:.*counts only the one step")

RELEASED = Path(__file__).parent / "released"
RECORDS = {
    path.stem: json.loads(path.read_text("utf-8")) for path in sorted(RELEASED.glob("*.json"))
}


def released(section):
    cases = [(commit, name) for commit in RECORDS for name in RECORDS[commit].get(section, ())]
    return pytest.mark.parametrize(("commit", "name"), cases)


def accepts_old_calls(now, before):
    def positional(parameters):
        return [name for name, kind, _ in parameters if kind.startswith("POSITIONAL")]

    required = [p for p in now if p[2] is None and not p[1].startswith("VAR_")]
    return (
        all(parameter in now for parameter in before)
        and all(parameter in before for parameter in required)
        and positional(now)[: len(positional(before))] == positional(before)
    )


@pytest.mark.parametrize("commit", RECORDS)
def test_names_and_signatures(commit):
    now = release_record.names()
    for name, before in RECORDS[commit]["names"].items():
        assert name in now
        assert before is None or accepts_old_calls(now[name], before), name


@pytest.mark.parametrize(
    ("changed", "accepted"),
    [
        (lambda a, b=1, *, c=2, d=3: 0, True),
        (lambda a, b=1: 0, False),
        (lambda a, b=0, *, c=2: 0, False),
        (lambda a, d=0, b=1, *, c=2: 0, False),
        (lambda a, *, b=1, c=2: 0, False),
        (lambda a, b=1, *, c=2, d: 0, False),
    ],
)
def test_the_check_tells_a_break_from_an_addition(changed, accepted):
    before = release_record.signature(lambda a, b=1, *, c=2: 0)
    assert accepts_old_calls(release_record.signature(changed), before) == accepted


@released("commands")
def test_commands_and_flags(commit, name):
    now, before = release_record.commands()[name], RECORDS[commit]["commands"][name]
    for flag, was in before.items():
        assert set(was["choices"]) <= set(now[flag]["choices"]), flag
        for fact in ("multiple", "is_flag", "default"):
            assert now[flag][fact] == was[fact], (flag, fact)
    assert all(before[flag]["required"] for flag in now if now[flag]["required"])


def assert_begins_with(now, before, where):
    """Columns and fields may be added, after those that were released."""
    if isinstance(before, dict):
        assert list(now)[: len(before)] == list(before), where
        for key in before:
            assert_begins_with(now[key], before[key], f"{where}, {key}")
    elif isinstance(before, list) and isinstance(before[0], float):
        assert now == pytest.approx(before, rel=1e-6), where
    else:
        assert now == before, where


@cache
def result(name):
    return release_record.RESULTS[name]()


@released("results")
def test_seeded_results(commit, name):
    assert_begins_with(result(name), RECORDS[commit]["results"][name], name)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@released("stored")
def test_stored_work_opens_and_is_not_done_again(commit, name, tmp_path):
    path = shutil.copytree(RELEASED / commit, tmp_path / commit) / name
    before = contents(tmp_path)
    assert path.exists()
    assert_begins_with(release_record.STORED[name](path), RECORDS[commit]["stored"][name], name)
    assert contents(tmp_path) == before


def test_a_released_ensemble_takes_more_runs(tmp_path):
    folder = shutil.copytree(RELEASED / "00ddeea" / "ensemble-2", tmp_path / "ensemble")
    assert release_record.traced_ensemble(4, out=folder) == release_record.traced_ensemble(4)
