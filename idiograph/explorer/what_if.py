"""A branch that the live page asks for, and the Python that repeats it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from idiograph.base.version import __version__
from idiograph.model.dynamics import Schedule
from idiograph.model.interventions import Intervention, first_time, labelled
from idiograph.run.run import Run

_USUAL_WATCH = 200  # steps, in which most of the paper's doses clear


@dataclass(frozen=True)
class Source:
    """A run, and where it came from."""

    run: Run
    # Without a file, `simulate` made it with the paper's parameters and start.
    file: Path | None = None
    rules: Mapping[str, tuple[Path, str]] = field(
        default_factory=dict
    )  # each file, and a name in it


@dataclass(frozen=True)
class WhatIf:
    """The arguments of `Run.branch`."""

    time: int
    interventions: tuple[Intervention, ...]

    @classmethod
    def of(cls, run: Run, changes: Sequence[Intervention], *, keep_later: bool) -> "WhatIf":
        """Return the branch at the first change, which may repeat the run's later interventions."""
        if not changes:
            raise ValueError("There is no branch yet: inject or knock out first.")
        time = min(map(first_time, changes))
        past = [item for item in run.interventions if first_time(item) <= time]
        later = run.interventions[len(past) :] if keep_later else ()
        # This refuses a conflict now, even one that lies beyond the times on show.
        whole = Schedule().extended([*past, *later, *changes], run.labels).interventions
        # By label, since a number warns where the labels are other numbers.
        return cls(time, tuple(labelled(item, run.labels) for item in whole[len(past) :]))

    def branch(self, run: Run, until: int) -> Run:
        """Return the branch, simulated no further than is needed for the times up to `until`."""
        last = max(until, self.time)
        acting = [item for item in self.interventions if first_time(item) <= last]
        return run.branch(self.time, steps=last - self.time, interventions=acting)

    def watched(self, run: Run, until: int) -> Run:
        """Return the branch to `until`, and on for as long as a dose given by then is watched."""
        last = until
        while True:
            branch = self.branch(run, last)
            doses = branch.clearance_times().query("not cleared and time <= @until")
            if branch.steps == run.steps or all(doses.time + doses.observed < branch.steps):
                return branch
            last = min(run.steps, 2 * branch.steps - self.time + _USUAL_WATCH)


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
        fingerprint = run.seed, float(run.populations[-1].max())
        making = (
            f"idg.load({str(source.file)!r}{rule})\n"
            f"if (run.seed, run.populations[-1].max()) != {fingerprint}:\n"
            '    raise ValueError("The file no longer holds the run that was explored.")'
        )
    else:
        listed = _listed(run.interventions)
        making = f"idg.simulate({run.steps}, seed={run.seed}{rule}, interventions={listed})"
    changes = _listed(what_if.interventions)
    return (
        f"# A branch from the explorer of idiograph {__version__}.\n{imports}run = {making}\n"
        f"branch = run.branch({what_if.time}, interventions={changes})\n"
        "print(branch.clearance_times())\n"
    )


def _listed(interventions: Iterable[Intervention]) -> str:
    lines = (f"    idg.{item!r},\n" for item in interventions)
    return f"[\n{''.join(lines)}]"
