"""The live page's requests, the branches that they ask for, and the Python that repeats those.

Each request holds all that its tab has chosen, so tabs share only caches.
"""

import json
import tempfile
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache, partial
from pathlib import Path
from typing import Any, NamedTuple

from idiograph.base.checks import one_of, real_number, whole_number
from idiograph.base.version import __version__
from idiograph.explorer.contents import contents, described, frames_that_fit, positions_of, recorded
from idiograph.explorer.page import page_of
from idiograph.io.write.graphml import write_graphml
from idiograph.model.dynamics import Schedule
from idiograph.model.interventions import Injection, Intervention, Knockout, first_time, labelled
from idiograph.run.run import Run
from idiograph.run.scene import Scene, choose_scene

_USUAL_WATCH = 200  # Most of the paper's doses clear within this many steps.


@dataclass(frozen=True)
class Source:
    """A run, and where it came from."""

    run: Run
    # Without a file, `simulate` made it with the paper's parameters and start.
    file: Path | None = None
    # Each rule is given by its file and its name there.
    rules: Mapping[str, tuple[Path, str]] = field(default_factory=dict)


@dataclass(frozen=True)
class WhatIf:
    """The arguments of `Run.branch`."""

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
        whole = Schedule().extended([*past, *later, *changes], run.labels).interventions
        # Clusters go by label, since a number gives a warning if the labels are other numbers.
        return cls(time, tuple(labelled(item, run.labels) for item in whole[len(past) :]))

    def branch(self, run: Run, until: int) -> Run:
        """Return the branch, simulated no further than is needed for the times up to `until`."""
        last = max(until, self.time)
        acting = [item for item in self.interventions if first_time(item) <= last]
        return run.branch(self.time, steps=last - self.time, interventions=acting)

    def watched(self, run: Run, until: int) -> Run:
        """Return the branch to `until`, and further while an earlier dose has not been cleared."""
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
        fingerprint = run.seed, float(run[-1].populations.max())
        making = (
            f"idg.load({str(source.file)!r}{rule})\n"
            f"if (run.seed, run[-1].populations.max()) != {fingerprint}:\n"
            '    raise ValueError("The file no longer holds the run that was explored.")'
        )
    else:
        listed = _listed(run.interventions)
        making = f"idg.simulate({run.steps}, seed={run.seed}{rule}, interventions={listed})"
    changes = _listed(what_if.interventions)
    return (
        f"# This is from the explorer of idiograph {__version__}.\n{imports}run = {making}\n"
        f"branch = run.branch({what_if.time}, interventions={changes})\n"
        "print(branch.clearance_times())\n"
    )


def _listed(interventions: Iterable[Intervention]) -> str:
    lines = (f"    idg.{item!r},\n" for item in interventions)
    return f"[\n{''.join(lines)}]"


Request = Mapping[str, Any]


class Answer(NamedTuple):
    """The body of a response, and its media type."""

    body: bytes
    kind: str = "application/octet-stream"


def as_json(value: object) -> Answer:
    """Return an answer that the page reads, and does not save."""
    return Answer(json.dumps(value).encode(), "application/json")


class Answers:
    """All that the server says about one run."""

    def __init__(self, source: Source) -> None:
        self._source, self._run = source, source.run
        self._frames = lru_cache(4)(partial(recorded, self._run))
        self._positions = lru_cache(4)(positions_of)
        first = frames_that_fit(choose_scene(self._run), self._frames)
        page = page_of(contents([first], self._positions(first)), live=True)
        self.page = Answer(page.encode(), "text/html; charset=utf-8")
        self.routes: dict[str, Callable[[Request], Answer]] = {
            "/contents": self._contents,
            "/graphml": self._graphml,
            "/run-file": self._run_file,
            "/python": lambda request: Answer(script(source, self._what_if(request)).encode()),
        }

    def _contents(self, request: Request) -> Answer:
        changes = self._changes(request)
        what_if = self._what_if(request) if changes else None
        scene = self._scene(request)
        if request.get("follow") and changes:
            scene = self._moved_to(scene, first_time(changes[-1]))
        tracks = [self._frames(scene)]
        if what_if:
            tracks.append(recorded(what_if.watched(self._run, scene.times[-1]), scene))
        listed = [
            {"text": described(item, self._run), "time": first_time(item)} for item in changes
        ]
        return as_json(contents(tracks, self._positions(tracks[0])) | {"changes": listed})

    def _graphml(self, request: Request) -> Answer:
        scene, run = self._scene(request), self._run
        time = whole_number("time", request["time"], high=run.steps)
        if request["of_branch"]:
            run = self._what_if(request).branch(run, time)
        graph, positions = scene.view.of(run[time]), self._positions(self._frames(scene))
        return _written(partial(write_graphml, graph, positions=positions))

    def _run_file(self, request: Request) -> Answer:
        return _written(self._what_if(request).branch(self._run, self._run.steps).save)

    def _scene(self, request: Request) -> Scene:
        view = f"D{request['sign']}"
        if request["sign"]:
            view += repr(real_number("f", _typed(request, "f"), high=1, above_low=True))
        window = (_typed(request, name, needed=False) for name in ("start", "stop", "every"))
        return choose_scene(self._run, view, *window)

    def _moved_to(self, scene: Scene, time: int) -> Scene:
        """Return the scene. If it shows nothing of what follows `time`, move it there."""
        times = scene.times
        if times[0] <= time < times[-1]:
            return scene
        start = time - min(len(times) // 5, time // times.step) * times.step
        return Scene(scene.view, range(start, len(self._run), times.step)[: len(times)])

    def _changes(self, request: Request) -> list[Intervention]:
        changes: list[Intervention] = []
        for change in request["changes"]:
            time = whole_number("time", _typed(change, "time"), high=self._run.steps)
            cluster = whole_number("cluster", change["cluster"], high=self._run.params.clusters - 1)
            if one_of("kind", change["kind"], ("injection", "knockout")) == "injection":
                changes.append(Injection(time, cluster, _typed(change, "amount")))
            else:
                changes.append(Knockout(time, None, cluster))
        return changes

    def _what_if(self, request: Request) -> WhatIf:
        changes = self._changes(request)
        return WhatIf.of(self._run, changes, keep_later=bool(request["keep_later"]))


def _typed(fields: Request, name: str, *, needed: bool = True) -> Any:
    """Return a field's number, None if it may be empty, or else its text for an error to quote."""
    if not (text := str(fields[name]).strip()) and needed:
        raise ValueError(f"{name} is empty, but must be a number.")
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return text or None


def _written(write: Callable[[Path], None]) -> Answer:
    with tempfile.TemporaryDirectory() as folder:
        write(path := Path(folder, "download"))
        return Answer(path.read_bytes())
