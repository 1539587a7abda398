"""The live page's requests. Each holds all that its tab has chosen, so tabs share only caches."""

import json
import tempfile
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import lru_cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from idiograph.base.checks import one_of, real_number, whole_number
from idiograph.base.errors import TooLargeError
from idiograph.explorer.contents import contents, treated_cluster
from idiograph.explorer.frames import Frames, frames_that_fit, positions_of, recorded
from idiograph.explorer.neighbourhood import Neighbourhood, neighbourhood
from idiograph.explorer.page import page_of
from idiograph.explorer.what_if import Source, WhatIf, script
from idiograph.explorer.wording import described, names_of, title
from idiograph.io.write.graphml import write_graphml
from idiograph.model.interventions import Injection, Intervention, Knockout, first_time
from idiograph.run.replay import replay_of
from idiograph.run.scene import Scene, choose_scene, frames_in
from idiograph.run.snapshot import Snapshot, graph_of, states_of

MOST_CLUSTERS = 5000  # A larger run opens with a neighbourhood.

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
        self._neighbourhood = lru_cache(4)(partial(neighbourhood, self._run))
        # One branch is kept, since a large one is slow to simulate and takes much memory.
        self._branch = lru_cache(1)(lambda what_if, until: what_if.watched(self._run, until))
        self.page = Answer(page_of(self._opening(), live=True).encode(), "text/html; charset=utf-8")
        self.routes: dict[str, Callable[[Request], Answer]] = {
            "/check": lambda request: as_json({}),
            "/contents": self._contents,
            "/graphml": self._graphml,
            "/run-file": self._run_file,
            "/python": lambda request: Answer(script(source, self._what_if(request)).encode()),
        }

    def answer(self, route: str, request: Request) -> Answer:
        """Answer a page, unless an earlier server on this port gave it another run."""
        if request.get("run") != self._source.fingerprint:
            raise ValueError(
                "The run has changed: this page shows another than the explorer now serves, which "
                f"is {self._source.name}. Reload the page to see that one."
            )
        return self.routes[route](request)

    def _opening(self) -> dict[str, Any]:
        """Return the contents with which a page opens: the whole network, if it can be drawn."""
        run, scene = self._run, choose_scene(self._run)
        if run.params.clusters <= MOST_CLUSTERS:
            with suppress(TooLargeError):
                return self._told(frames_that_fit(scene, self._frames))
        if (centre := treated_cluster(run, scene)) is None:
            centre = int(run[-1].populations.argmax())

        def around_centre(scene: Scene) -> Frames:
            return self._frames(self._around(centre, scene)[0])

        frames = frames_that_fit(scene, around_centre)
        return self._told(frames, self._around(centre, frames.scene)[1])

    def _contents(self, request: Request) -> Answer:
        changes = self._changes(request)
        what_if = self._what_if(request) if changes else None
        scene, near = self._scene(request)
        return as_json(self._told(self._frames(scene), near, what_if, changes))

    def _told(
        self,
        frames: Frames,
        near: Neighbourhood | None = None,
        what_if: WhatIf | None = None,
        changes: Sequence[Intervention] = (),
    ) -> dict[str, Any]:
        """Return `contents`, with what only a live page needs."""
        run, scene, tracks, to_come = self._run, frames.scene, [frames], []
        if what_if:
            branch = self._branch(what_if, scene.times[-1])
            tracks.append(recorded(branch, scene))
            to_come = what_if.after(branch.steps)
        texts, name = [described(item, run) for item in changes], self._source.name
        told = contents(tracks, self._positions(frames), title(name, scene, texts), to_come)
        told |= {
            "run": self._source.fingerprint,
            "name": name,
            "has_interventions": bool(run.interventions),
            "changes": [
                {"text": text, "time": first_time(item)}
                for text, item in zip(texts, changes, strict=True)
            ],
        }
        if near:
            typed = run.labels[near.centre] if run.labels else str(near.centre)
            told |= {
                "around": {"cluster": near.centre, "typed": typed},
                "selected": near.clusters.index(near.centre),
                "notice": f"{near.in_words(names_of(run, [near.centre])[0])} {told['notice']}",
            }
        return told

    def _graphml(self, request: Request) -> Answer:
        (scene, _), run = self._scene(request), self._run
        time = whole_number("time", request["time"], high=run.steps)
        facts: dict[str, str] = {"view": scene.view.name}
        if request["of_branch"]:
            facts["changes"] = "; ".join(described(item, run) for item in self._changes(request))
            run = self._branch(self._what_if(request), scene.times[-1])
        graph = _graph_shown(run[time], scene)
        graph.graph.update(facts)
        positions = self._positions(self._frames(scene))
        return _written(partial(write_graphml, graph, positions=positions))

    def _run_file(self, request: Request) -> Answer:
        return _written(self._what_if(request).branch(self._run, self._run.steps).save)

    def _scene(self, request: Request) -> tuple[Scene, Neighbourhood | None]:
        view = "active" if request["sign"] == "active" else f"D{request['sign']}"
        if request["sign"] in ("+", "-"):
            view += repr(real_number("f", _typed(request, "f"), high=1, above_low=True))
        start, stop, every = (
            _typed(request, name, needed=False) for name in ("start", "stop", "every")
        )
        scene = choose_scene(self._run, view, start, stop, every)
        if request.get("follow"):
            scene = self._moved_to(scene, first_time(self._changes(request)[-1]))
        if (around := request.get("around")) is None:
            return scene, None
        return self._around(self._cluster(around), scene)

    def _around(self, centre: int, scene: Scene) -> tuple[Scene, Neighbourhood]:
        near = self._neighbourhood(centre, scene.view, scene.times)
        return scene._replace(clusters=near.clusters), near

    def _cluster(self, given: int | str) -> int:
        """Return the cluster with this number, or of which a label or a number has been typed."""
        run = self._run
        if isinstance(given, str):
            if run.labels and {given, given.strip()} & set(run.labels):
                label = given if given in run.labels else given.strip()
                return replay_of(run).dynamics.cluster("The cluster", label)
            number = given.strip().removeprefix("cluster").strip()
            if not (number.isdecimal() and int(number) < run.params.clusters):
                raise ValueError(
                    f"There is no cluster “{given}”. Type {'a label or ' * bool(run.labels)}a "
                    f"number from 0 to {run.params.clusters - 1}."
                )
            given = int(number)
        return whole_number("cluster", given, high=run.params.clusters - 1)

    def _moved_to(self, scene: Scene, time: int) -> Scene:
        """Return the scene. If it shows nothing of what follows `time`, move it there."""
        times = scene.times
        if times[0] <= time < times[-1]:
            return scene
        start = time - min(len(times) // 5, time // times.step) * times.step
        return scene._replace(times=range(start, len(self._run), times.step)[: len(times)])

    def _changes(self, request: Request) -> list[Intervention]:
        changes: list[Intervention] = []
        for change in request["changes"]:
            time = whole_number("time", _typed(change, "time"), high=self._run.steps)
            cluster = self._cluster(change["cluster"])
            if one_of("kind", change["kind"], ("injection", "knockout")) == "injection":
                changes.append(Injection(time, cluster, _typed(change, "amount")))
            else:
                changes.append(Knockout(time, None, cluster))
        return changes

    def _what_if(self, request: Request) -> WhatIf:
        changes = self._changes(request)
        return WhatIf.of(self._run, changes, keep_later=bool(request["keep_later"]))


def _graph_shown(snapshot: Snapshot, scene: Scene) -> nx.DiGraph:
    """Return a scene's frame as a graph. The edges that it leaves out may not fit in networkx."""
    states = states_of(snapshot)
    shown = np.zeros(states.pairs.shape, bool)
    shown[states.pairs.index(next(frames_in(states, scene.view, scene.clusters)).edges)] = True
    graph = graph_of(states, scene.view, shown)
    graph.remove_nodes_from(set(graph).difference(scene.clusters or graph))
    return graph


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
