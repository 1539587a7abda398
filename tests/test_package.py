import inspect
import pickle
import re

import pytest

import idiograph as idg


@pytest.mark.parametrize("module", [idg, idg.bmodel])
def test_the_public_names_have_docstrings(module):
    for item in (getattr(module, name) for name in module.__all__):
        if inspect.isfunction(item):
            assert "Parameters\n" in item.__doc__, item
        elif inspect.isclass(item):
            members = [m for name, m in vars(item).items() if not name.startswith("_")]
            assert item.__doc__
            assert all(m.__doc__ for m in members if callable(m) or isinstance(m, property)), item


@pytest.mark.parametrize(
    ("name", "built_in"),
    {
        "FitError": ValueError,
        "MetricError": ValueError,
        "PopulationOverflowError": OverflowError,
        "ReplayError": ValueError,
        "RunFileError": ValueError,
        "TimeError": IndexError,
        "TooLargeError": MemoryError,
    }.items(),
)
def test_errors_are_one_family(name, built_in):
    error = pickle.loads(pickle.dumps(getattr(idg, name)("Why.")))
    assert {idg.IdiographError, ValueError, built_in} <= set(type(error).__mro__)
    assert str(error) == "Why."


def test_a_fit_error_has_its_reason_without_the_advice():
    with pytest.raises(idg.FitError, match=r"needs \d; give xmin") as caught:
        idg.fit_power_law([1, 2])
    assert pickle.loads(pickle.dumps(caught.value)).reason == str(caught.value).split(";")[0] + "."


def public_callables():
    for item in (getattr(module, name) for module in (idg, idg.bmodel) for name in module.__all__):
        members = [m for name, m in inspect.getmembers(item) if not name.startswith("_")]
        for function in [item, *members] if inspect.isclass(item) else [item]:
            is_error = inspect.isclass(function) and issubclass(function, Exception)
            ours = str(getattr(function, "__module__", "")).startswith("idiograph")
            if callable(function) and ours and not is_error:
                yield function


def test_signatures_read_as_they_were_written():
    expanded = re.compile(r"collections\.abc|numpy\.|networkx\.|idiograph\.|typing\.|os\.Path")
    signatures = {
        f.__module__: text
        for f in public_callables()
        if expanded.search(text := str(inspect.signature(f)))
    }
    assert signatures == {}
    assert "initial: 'Initial | Maker | None' = None" in str(inspect.signature(idg.simulate))
