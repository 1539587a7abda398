"""An experiment as a file or the command line describes it."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from idiograph.graphs.edge_filter import DEFAULT_VIEWS, checked_views
from idiograph.model.interventions.kinds import Injection
from idiograph.model.interventions.protocol import Intervention, kind_of, labelled, with_clusters
from idiograph.model.parameters import Parameters, with_changes
from idiograph.model.precision import DOUBLE
from idiograph.model.rules import Rule
from idiograph.run.setup import Setup, checked_setup
from idiograph.run.start import Start, read_start
from idiograph.run.times import checked_times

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
    reading: Mapping[str, Any] = field(default_factory=dict)  # read_graph's options for initial
    precision: str | None = None  # double by default

    @property
    def graph_files(self) -> list[Path]:
        """The files from which the start is read."""
        return [Path(file) for file in (self.initial, self.reading.get("nodes")) if file]

    def setup(self, rule: Rule | None = None, *, start: Start | None = None) -> Setup:
        """Return the checked run, with its seed drawn and, unless given, its start read."""
        start = start or self.read_start()
        # TOML groups them by kind. Kinds at one time commute, so this only fixes one order.
        by_kind = sorted(self.interventions, key=kind_of)
        return checked_setup(
            self.steps,
            start,
            params=with_changes(Parameters(), start.size | dict(self.parameters)),
            seed=self.seed,
            interventions=[_numbered(item, start.labels or ()) for item in by_kind],
            rule=rule,
            precision=DOUBLE.name if self.precision is None else self.precision,
        )

    def read_start(self, announce: Announce = lambda line: None) -> Start:
        """Return the start that the file `initial` holds, and announce how that was read."""
        if self.initial is None:
            for option in self.reading:
                raise ValueError(f"{option} says how to read initial, but no initial is given.")
            return Start()
        from idiograph.io.read.graph import read_described

        graph, description = read_described(self.initial, **self.reading)
        announce(f"Read {self.initial} as {description}.")
        return read_start(graph)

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
