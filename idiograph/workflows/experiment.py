"""An experiment as users describe it: in a TOML file, or with the options of a command."""

import tomllib
from collections.abc import Callable, Collection, Mapping
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import tomli_w

from idiograph.base.checks import checked_times, one_of, seed_or_drawn
from idiograph.base.files.atomic import PathLike
from idiograph.graphs.views import DEFAULT_VIEWS, checked_views
from idiograph.io import READING
from idiograph.io.read.decoding import read_text
from idiograph.model.interventions import (
    KINDS,
    Injection,
    Intervention,
    as_table,
    from_table,
    kind_of,
    labelled,
    table_keys,
    with_clusters,
)
from idiograph.model.parameters import PARAMETER_NAMES
from idiograph.model.precision import DOUBLE
from idiograph.model.rules import NO_RULES, Rules
from idiograph.run.setup import Recipe, Setup
from idiograph.run.start import Start

Announce = Callable[[str], None]

PAPER_STEPS = 10_000
PAPER_DOSES = tuple(Injection(time, 0, 150) for time in (5000, 5150, 5300, 6000))


@dataclass(frozen=True)
class Experiment:
    """What to simulate, and at which times and on which views to look at it. Not yet checked."""

    steps: int = PAPER_STEPS
    seed: int | None = None
    parameters: Mapping[str, Any] = field(default_factory=dict)  # those that are not the default
    interventions: tuple[Intervention, ...] = ()
    times: tuple[int, ...] | None = None  # the last time by default
    views: tuple[str, ...] = DEFAULT_VIEWS
    initial: Path | None = None
    topology: Path | None = None
    reading: Mapping[str, Any] = field(default_factory=dict)  # read_graph's options for both
    precision: str | None = None  # double by default

    @property
    def graph_files(self) -> list[Path]:
        """The files from which the start is read."""
        files = self.initial, self.topology, self.reading.get("nodes")
        return [Path(file) for file in files if file]

    def recipe(self, start: Start, rules: Rules = NO_RULES) -> Recipe:
        """Return it as a recipe."""
        # TOML groups them by kind. Kinds at one time commute, so this only fixes one order.
        by_kind = sorted(self.interventions, key=kind_of)
        parts = {"interventions": [_numbered(item, start.labels or ()) for item in by_kind]}
        precision = DOUBLE.name if self.precision is None else self.precision
        return Recipe(self.steps, parts, None, rules, precision, self.parameters, start)

    def setup(self, rules: Rules = NO_RULES, *, start: Start | None = None) -> Setup:
        """Return the checked run, with its seed drawn and, unless given, its start read."""
        return self.recipe(start or self.read_start(), rules).setup(seed_or_drawn(self.seed))

    def read_start(self, announce: Announce = lambda line: None) -> Start:
        """Return the start that `initial` and `topology` hold, and announce how they were read."""
        files = [file for file in (self.topology, self.initial) if file]
        if not files:
            if self.reading:
                option = next(iter(self.reading))
                raise ValueError(f"{option} says how to read a graph, but none is given.")
            return Start()
        from idiograph.io.read.graph import read_described

        graphs = {}
        for file in dict.fromkeys(files):
            graphs[file], description = read_described(file, **self.reading)
            announce(f"Read {file} as {description}.")
        start = Start().with_topology(graphs[self.topology]) if self.topology else Start()
        return start.with_initial(graphs[self.initial]) if self.initial else start

    def in_full(self, setup: Setup) -> "Experiment":
        """Return the experiment with nothing left to a default or to chance."""
        return replace(
            self,
            steps=setup.steps,
            seed=setup.dynamics.seed,
            parameters=asdict(setup.dynamics.params),
            interventions=tuple(
                labelled(item, setup.start.labels) for item in setup.dynamics.schedule.interventions
            ),
            times=checked_times(self.times, setup.steps),
            views=tuple(view.name for view in checked_views(self.views)),
            # Left out if it can be, so that earlier releases read the file.
            precision=None if self.precision == DOUBLE.name else self.precision,
            initial=self.initial and self.initial.resolve(),
            topology=self.topology and self.topology.resolve(),
            reading={
                name: str(Path(value).resolve()) if name == "nodes" else value
                for name, value in self.reading.items()
            },
        )


def _numbered(item: Intervention, labels: tuple[str, ...]) -> Intervention:
    return with_clusters(item, lambda _, cluster: typed_cluster(cluster, labels))


def typed_cluster(cluster: int | str, labels: tuple[str, ...]) -> int | str:
    """Read a cluster that was typed as text: a label if there is one, and else a number."""
    digits = isinstance(cluster, str) and cluster.removeprefix("-").isdecimal()
    return int(cluster) if digits and cluster not in labels else cluster


_SIZE_LIMIT = 10_000_000
_PLAIN_KEYS = ("steps", "seed", "times", "views", "initial", "topology", "precision")
_KEYS = (*_PLAIN_KEYS, "reading", "parameters", *KINDS)


def read_experiment(path: PathLike) -> Experiment:
    """Return the experiment of a file. The files that it names are relative to its folder."""
    text = read_text(path, limit=_SIZE_LIMIT)
    try:
        return parse_experiment(text, Path(path).parent)
    except tomllib.TOMLDecodeError as error:
        raise ValueError(f"{path} is not valid TOML: {error}.") from error
    except RecursionError:
        raise ValueError(f"{path} nests lists too deeply to be an experiment.") from None
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from error


def parse_experiment(text: str, folder: Path) -> Experiment:
    """Return the experiment that a TOML text describes."""
    try:
        parsed = tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        parsed = tomllib.loads(text.replace("\N{NO-BREAK SPACE}", " "))  # pasted from a web page
    table = _table("the experiment", parsed, _KEYS)
    if not table:
        raise ValueError(f"The file is empty, but must set at least one of {', '.join(_KEYS)}.")
    interventions = [
        _intervention(kind, entry)
        for kind in list(table)
        if kind in KINDS
        for entry in _listed(table.pop(kind))
    ]
    for key in table.keys() & {"times", "views"}:
        table[key] = _listed(table[key])
    if "parameters" in table:
        table["parameters"] = _table("[parameters]", table["parameters"], PARAMETER_NAMES)
    for key in table.keys() & {"initial", "topology"}:
        table[key] = folder / _text(key, table[key])
    if "reading" in table:
        options = _table("[reading]", table["reading"], READING)
        table["reading"] = {name: _reading(name, value) for name, value in options.items()}
        if "nodes" in options:
            table["reading"]["nodes"] = folder / options["nodes"]
    return Experiment(**table, interventions=tuple(interventions))


def experiment_text(experiment: Experiment) -> str:
    """Return TOML that reads back as the same experiment."""
    table = _present(
        vars(experiment) | {"interventions": None, "reading": experiment.reading or None}
    )
    table |= {key: str(table[key]) for key in ("initial", "topology") if key in table}
    for item in experiment.interventions:
        entry = _present(as_table(item))
        table.setdefault(entry.pop("kind"), []).append(entry)
    return tomli_w.dumps(table)


def _present(table: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in table.items() if value is not None}


def _text(name: str, value: object) -> str:
    if not isinstance(value, str):
        raise ValueError(f"{name} is {value!r}, but must be text in quotes.")
    return value


def _reading(name: str, value: object) -> object:
    """Leave the options that need not be text to `read_graph`, which checks them."""
    return value if name in ("directed", "source", "target", "weight") else _text(name, value)


def _listed(value: Any) -> tuple[Any, ...]:
    return tuple(value) if isinstance(value, list) else (value,)


def _table(where: str, given: object, allowed: Collection[str]) -> dict[str, Any]:
    """Return a table with its keys in the one spelling, if all of them are allowed."""
    if not isinstance(given, dict):
        raise ValueError(f"{where} is {given!r}, but must be a table of {', '.join(allowed)}.")
    table = {}
    for written, value in given.items():
        key = written.lower().replace("-", "_")
        if key in PARAMETER_NAMES and key not in allowed:
            raise ValueError(f"{written} stands in {where}, but must stand under [parameters].")
        if key in _PLAIN_KEYS and key not in allowed:
            raise ValueError(
                f"{written} stands in {where}, but must stand above the first [table]."
            )
        if one_of(f"A key of {where}", key, allowed) in table:
            raise ValueError(f"{key} is set twice in {where}, but may be set only once.")
        table[key] = value
    return table


def _intervention(name: str, entry: object) -> Intervention:
    keys = table_keys(name)
    values = _table(f"[[{name}]]", entry, keys)
    for key, required in keys.items():
        if required and key not in values:
            raise ValueError(f"One [[{name}]] has no {key}, but each must have one.")
    return from_table(name, **values)
