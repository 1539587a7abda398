"""The live page's requests. Each holds all that its tab has chosen, so tabs share only caches."""

import json
import tempfile
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import lru_cache, partial
from pathlib import Path
from typing import Any, NamedTuple

from idiograph.base.checks import one_of, real_number, whole_number
from idiograph.explorer.contents import contents, described, positions_of
from idiograph.explorer.frames import frames_that_fit, recorded
from idiograph.explorer.page import page_of
from idiograph.explorer.what_if import Source, WhatIf, script
from idiograph.io.write.graphml import write_graphml
from idiograph.model.interventions import Injection, Intervention, Knockout, first_time
from idiograph.run.scene import Scene, choose_scene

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
        """Return the scene, or one as long if it would show nothing of what follows `time`."""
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
