import importlib.util
import os
import subprocess
import sys

import numba
import pytest

from idiograph.base import compiled

FUNCTION = """
from helper import constant
from idiograph.base.compiled import compiled

@compiled
def answer():
    return constant()

print(answer(), sum(answer.stats.cache_hits.values()))
"""
HELPER = "from idiograph.base.compiled import inlined\n@inlined\ndef constant(): return {}"


def test_the_cache_heals_after_damage_and_after_a_change_in_another_file(tmp_path):
    def answer_and_hits():
        variables = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        command = [sys.executable, "-B", "-c", "import function"]
        return subprocess.check_output(command, cwd=tmp_path, env=variables, text=True).split()

    (tmp_path / "function.py").write_text(FUNCTION)
    (tmp_path / "helper.py").write_text(HELPER.format(1))
    assert answer_and_hits() == ["1", "0"]
    (index,), (code,) = tmp_path.rglob("*.nbi"), tmp_path.rglob("*.nbc")
    for damaged in (index, code):
        damaged.write_bytes(b"")
        assert answer_and_hits() == ["1", "0"]
    old_code = code.read_bytes()
    (tmp_path / "helper.py").write_text(HELPER.format(2))
    assert answer_and_hits() == ["2", "0"]
    code.write_bytes(old_code)  # as if killed between the index and the code
    assert answer_and_hits() == ["2", "0"]
    assert answer_and_hits() == ["2", "1"]


@pytest.mark.parametrize("gone", ["FunctionCache", "IndexDataCacheFile._save_data"])
def test_a_numba_with_another_private_cache_compiles_without_one(monkeypatch, gone):
    numba.njit(lambda: 0)()  # numba loads its own parts on first use, and they need the cache.
    monkeypatch.delattr(f"numba.core.caching.{gone}")
    module = importlib.util.module_from_spec(compiled.__spec__)
    compiled.__spec__.loader.exec_module(module)
    double = module.compiled(lambda x: 2 * x)
    assert (double(4), double.stats.cache_path) == (8, None)
