"""The branches that the live page asks for, and the Python that repeats them."""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np

from idiograph.base.version import __version__
from idiograph.explorer.wording import described
from idiograph.model.dynamics import Schedule
from idiograph.model.interventions import Intervention, first_time, kind_of, labelled
from idiograph.model.pairs import FixedPairs
from idiograph.run.replay import replay_of
from idiograph.run.run import Run
from idiograph.run.tables import doses_of

_USUAL_WATCH = 200  # Most of the paper's doses clear within this many steps.
_PAIRS_FOR_WATCHING = 500_000_000  # summed over the steps after the window: a second or two


@dataclass(frozen=True)
class Source:
    """A run, and where it came from."""

    run: Run
    # Without a file, `simulate` made it with the paper's parameters and start.
    file: Path | None = None
    # Each rule is given by its file and its name there.
    rules: Mapping[str, tuple[Path, str]] = field(default_factory=dict)

    @property
    def name(self) -> str:
        """What the page and its downloads are called after."""
        if self.file is None:
            return "paper-experiment"
        return self.file.parent.name or "run" if self.file.stem == "run" else self.file.stem

    @cached_property
    def fingerprint(self) -> str:
        """What tells it from every other run, and stays the same when the server starts again."""
        run, replay = self.run, replay_of(self.run)
        dynamics = replay.dynamics
        topology = dynamics.pairs.digest if isinstance(dynamics.pairs, FixedPairs) else None
        facts = run.params, run.seed, run.steps, run.interventions, topology, dynamics.rules.names
        digest = hashlib.sha256(
            repr((facts, run.labels, dynamics.attributes, __version__)).encode()
        )
        for state in replay.copies([0, run.steps]):
            for values in (state.weights, state.populations, state.antigen):
                digest.update(np.ascontiguousarray(values).data)
        return digest.hexdigest()


@dataclass(frozen=True)
class WhatIf:
    """The arguments of `Run.branch`, with clusters as numbers."""

    time: int
    interventions: tuple[Intervention, ...]

    @classmethod
    def of(cls, run: Run, changes: Sequence[Intervention], *, keep_later: bool) -> "WhatIf":
        """Return the branch at the first change, which may repeat the run's later interventions."""
        if not changes:
            raise ValueError("There is no branch yet. First inject antigen or knock out a cluster.")
        time = min(map(first_time, changes))
        past = [item for item in run.interventions if first_time(item) <= time]
        later = run.interventions[len(past) :] if keep_later else ()
        # This refuses a conflict now, even one that lies beyond the times on show.
        try:
            whole = Schedule().extended([*past, *later, *changes], run.labels).interventions
        except ValueError as error:
            raise ValueError(_conflict(run, changes, past, later) or str(error)) from None
        return cls(time, whole[len(past) :])

    def after(self, time: int) -> list[Intervention]:
        """Return the interventions that begin later than `time`."""
        return [item for item in self.interventions if first_time(item) > time]

    def branch(self, run: Run, until: int) -> Run:
        """Return the branch, simulated no further than is needed for the times up to `until`."""
        return self._continued(run, self.time, max(until, self.time), self.interventions)

    def watched(self, run: Run, until: int) -> Run:
        """Return the branch to `until`, and on until its doses are cleared if that is quick."""
        branch = self.branch(run, until)
        spare_steps = _PAIRS_FOR_WATCHING // replay_of(run).dynamics.pairs.size
        end = min(run.steps, branch.steps + spare_steps)
        while branch.steps < end:
            to_come, doses = self.after(branch.steps), branch.clearance_times().query("not cleared")
            if all(doses.time + doses.observed < branch.steps) and not doses_of(to_come):
                break
            last = min(end, 2 * branch.steps - self.time + _USUAL_WATCH)
            branch = self._continued(branch, branch.steps, last, to_come)
        return branch

    @staticmethod
    def _continued(run: Run, time: int, last: int, items: Iterable[Intervention]) -> Run:
        acting = [labelled(item, run.labels) for item in items if first_time(item) <= last]
        return run.branch(time, steps=last - time, interventions=acting)


def _conflict(
    run: Run,
    changes: Sequence[Intervention],
    past: Sequence[Intervention],
    later: Sequence[Intervention],
) -> str | None:
    """Return, in the page's words, what a change conflicts with and how to settle that."""
    untick = "Untick “keep the original's later interventions”, or choose another time or cluster."
    for place, change in enumerate(changes):
        for others, whose, remedy in (
            (past, "the original's", "Choose another time or cluster."),
            (changes[:place], "your", "Take that change back, or choose another time or cluster."),
            (later, "the original's later", untick),
        ):
            for other in others:
                try:
                    Schedule().extended([other, change])
                except ValueError:
                    quantity = kind_of(change).quantity.removesuffix("s")
                    return (
                        f"“{described(change, run)}” conflicts with {whose} "
                        f"“{described(other, run)}”, since a cluster's {quantity} cannot be "
                        f"changed while it is held. {remedy}"
                    )
    return None


def script(source: Source, what_if: WhatIf) -> str:
    """Return Python that makes the same `run` and `branch`, bit for bit."""
    run, imports, rule = source.run, "import idiograph as idg\n\n", ""
    if source.rules:
        imports = f"import runpy\nimport sys\n\n{imports}"
    for option, (file, name) in source.rules.items():
        imports += f"sys.path.append({str(file.parent)!r})\n"
        imports += f"{option} = runpy.run_path({str(file)!r})[{name!r}]\n"
        rule += f", {option}={option}"
    if source.file:
        fingerprint = run.seed, float(run[-1].populations.max())
        making = (
            f"idg.load({str(source.file)!r}{rule})\n"
            f"if (run.seed, run[-1].populations.max()) != {fingerprint}:\n"
            '    raise ValueError("The file no longer holds the run that was explored.")'
        )
    else:
        listed = _listed(run.interventions)
        making = f"idg.simulate({run.steps}, seed={run.seed}{rule}, interventions={listed})"
    # Clusters go by label, since a number gives a warning if the labels are other numbers.
    changes = _listed(labelled(item, run.labels) for item in what_if.interventions)
    return (
        f"# This is from the explorer of idiograph {__version__}.\n{imports}run = {making}\n"
        f"branch = run.branch({what_if.time}, interventions={changes})\n"
        "print(branch.clearance_times())\n"
    )


def _listed(interventions: Iterable[Intervention]) -> str:
    lines = (f"    idg.{item!r},\n" for item in interventions)
    return f"[\n{''.join(lines)}]"
