"""Functions from the user's own Python files, named as FILE.py or FILE.py:NAME."""

import inspect
import runpy
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from idiograph.base.checks import one_of
from idiograph.base.user_errors import users_line

if TYPE_CHECKING:
    from idiograph.model.rules import Rules

# Under these keys, click's context keeps the rules with their sources, and all files that were run.
_RULES = "idiograph.rules"
_CODE_FILES = "idiograph.code_files"
_MODULE = "idiograph_user_code"


def _file_and_name(reference: str) -> tuple[Path, str | None]:
    file, marker, name = reference.rpartition(".py:")
    return (Path(file + ".py"), name) if marker else (Path(reference), None)


def input_files(file: Path | None) -> list[Path]:
    """Return the command's own argument, and the Python files that its options have run."""
    return [*([file] if file else []), *click.get_current_context().meta.get(_CODE_FILES, [])]


def user_functions(reference: str) -> dict[str, Callable[..., Any]]:
    """Run a file, and return the function it names, or else the public ones that it defines."""
    path, name = _file_and_name(reference)
    if not path.is_file():
        raise ValueError(f"There is no file {path}. Give your code as FILE.py or FILE.py:NAME.")
    click.get_current_context().meta.setdefault(_CODE_FILES, []).append(path)
    sys.path.append(str(path.resolve().parent))  # It may import the files beside it.
    try:
        # The module is not kept in sys.modules, so Dask sends its functions by value.
        found = runpy.run_path(str(path), run_name=_MODULE)
    except Exception as error:
        raise ValueError(f"{path} raised {error!r}{users_line(error)}.") from error
    callables = {key: value for key, value in found.items() if callable(value)}
    if name is not None:
        return {name: callables[one_of(f"The function of {path}", name, callables)]}
    own: dict[str, Callable[..., Any]] = {
        key: value
        for key, value in callables.items()
        if not key.startswith("_")
        and not inspect.isclass(value)
        and (isinstance(value, partial) or getattr(value, "__module__", "") == _MODULE)
    }
    if not own:
        raise ValueError(f"{path} defines no public function, but must define at least one.")
    return own


def _load_rule(context: click.Context, option: click.Parameter, reference: str | None) -> None:
    if reference is None:
        return
    functions = user_functions(reference)
    if len(functions) > 1:
        raise ValueError(
            f"{reference} defines {', '.join(functions)}, but {option.opts[0]} takes one function. "
            f"Write {reference}:NAME."
        )
    name, rule = functions.popitem()
    file = _file_and_name(reference)[0].resolve()
    context.meta.setdefault(_RULES, {})[option.name] = rule, (file, name)


def rule_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add --rule and --cluster-rule, which the command gets from `given_rules`."""
    how: dict[str, Any] = {"metavar": "FILE.py:NAME", "callback": _load_rule, "expose_value": False}
    of_edges = click.option("--rule", help="Your own specificity rule.", **how)
    return of_edges(click.option("--cluster-rule", help="Your own @cluster_rule.", **how)(command))


def given_rules() -> "Rules":
    """Return the rules that the options name."""
    from idiograph.model.rules import Rules

    given = click.get_current_context().meta.get(_RULES, {})
    return Rules.of(**{option: rule for option, (rule, _) in given.items()})


def rule_sources() -> dict[str, tuple[Path, str]]:
    """Return the file of each of those rules, and its name there."""
    given = click.get_current_context().meta.get(_RULES, {})
    return {option: source for option, (_, source) in given.items()}


def _load_metrics(
    context: click.Context, option: click.Parameter, references: tuple[str, ...]
) -> dict[str, Any]:
    metrics: dict[str, Any] = {}
    for reference in references:
        found = user_functions(reference) if ".py" in reference else {reference: reference}
        for name in found.keys() & metrics.keys():
            raise ValueError(f"Two metrics are named {name}, but each needs a name of its own.")
        metrics |= found
    return metrics


def metric_option(purpose: str, name: str = "--metric") -> Callable[..., Any]:
    """Return a repeatable option that gives a dict of metrics."""
    return click.option(name, multiple=True, metavar="METRIC", callback=_load_metrics, help=purpose)
