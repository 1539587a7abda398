"""Runs, clusters, interventions and doses in the page's words."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from itertools import takewhile

from idiograph.base.display import counted
from idiograph.model.interventions import Hold, Injection, Intervention, first_time, in_words
from idiograph.model.pairs import FixedPairs
from idiograph.run.replay import replay_of
from idiograph.run.run import Run
from idiograph.run.scene import Scene
from idiograph.run.tables import doses_of, watch_doses

_LONGEST_NAME = 20


def names_of(run: Run, clusters: Iterable[int]) -> list[str]:
    """Return each cluster's label, or else "cluster" and its number."""
    return [run.labels[cluster] if run.labels else f"cluster {cluster}" for cluster in clusters]


def short_names(run: Run, clusters: Sequence[int]) -> list[str]:
    """Return names that fit beside a disc, and that all differ."""
    if not run.labels:
        return list(map(str, clusters))
    names = names_of(run, clusters)
    long = {name for name in names if len(name) > _LONGEST_NAME}
    start = _common_start(long)
    end = _common_start({name[start:][::-1] for name in long})
    short = [_abridged(name, start, len(name) - end) if name in long else name for name in names]
    counts = Counter(short)
    return [
        name if counts[name] == 1 else f"{name} #{cluster}"
        for name, cluster in zip(short, clusters, strict=True)
    ]


def _common_start(names: Collection[str]) -> int:
    """Return the number of letters with which two or more names all begin."""
    alike = takewhile(lambda letters: len(set(letters)) == 1, zip(*names, strict=False))
    return len(list(alike)) if len(names) > 1 else 0


def _abridged(name: str, start: int, stop: int) -> str:
    """Return a piece of a name that keeps ``name[start:stop]``, or else both ends of that."""
    spare = _LONGEST_NAME - (stop - start)
    if spare < 0:
        half = _LONGEST_NAME // 2
        piece = f"{name[start : start + half]}…{name[stop - half + 1 : stop]}"
    else:
        start = min(max(start - spare // 2, 0), len(name) - _LONGEST_NAME)
        piece = name[start : (stop := start + _LONGEST_NAME)]
    return "…" * (start > 0) + piece + "…" * (stop < len(name))


def described(item: Intervention, run: Run) -> str:
    """Return an intervention in words."""
    what = in_words(item, lambda cluster: names_of(run, [cluster])[0])
    if not isinstance(item, Hold):
        return f"{what} at t = {first_time(item)}"
    return f"{what} from t = {item.start}" + (f" until {item.stop}" if item.stop else "")


def about(run: Run) -> str:
    """Return what the run is a simulation of."""
    dynamics = replay_of(run).dynamics
    facts = [counted(run.params.clusters, "cluster")]
    if isinstance(dynamics.pairs, FixedPairs):
        facts.append(f"a topology of {counted(dynamics.pairs.count, 'pair')}")
    facts += [counted(run.steps, "step"), f"seed {run.seed}"]
    facts += [f"{kind.replace('_', ' ')} {name}" for kind, name in dynamics.rules.names.items()]
    return ", ".join(facts)


def title(name: str, scene: Scene, changes: Sequence[str] = ()) -> str:
    """Return the title that tells a page from those of other runs, scenes and branches."""
    branch = f"{'; '.join(changes)}, in " if changes else ""
    times = f"t = {scene.times[0]} to {scene.times[-1]}"
    return f"{branch}{name}: {scene.view.name}, {times} – idiograph"


def part_shown(run: Run, scene: Scene) -> str:
    """Return the notice that clusters are left out, or nothing if none is."""
    if (shown := len(scene.shown(run))) == run.params.clusters:
        return ""
    return (
        f"The page draws and counts only {shown:,} of the {run.params.clusters:,} clusters, and "
        "the edges among them."
    )


def dose_rows(runs: Sequence[Run], to_come: Sequence[Intervention]) -> list[dict[str, object]]:
    """Return every dose of a run and its branch, with its steps to clear in each, or else None.

    `to_come` are the branch's interventions after the last step that has been simulated.
    """
    outcomes = [_outcomes(run) for run in runs]
    outcomes[-1] |= dict.fromkeys(_numbered(doses_of(to_come)), "not simulated")
    doses = sorted({key: None for each in outcomes for key in each}, key=lambda key: key[0].time)
    return [
        {
            "time": dose.time,
            "cluster": names_of(runs[0], [int(dose.cluster)])[0],
            "amount": dose.amount,
            "steps": [each.get((dose, repeat)) for each in outcomes],
        }
        for dose, repeat in doses
    ]


def _numbered(doses: Iterable[Injection]) -> list[tuple[Injection, int]]:
    """Return each dose with the number of equal ones up to it."""
    seen: Counter[Injection] = Counter()
    numbered = []
    for dose in doses:
        seen[dose] += 1
        numbered.append((dose, seen[dose]))
    return numbered


def _outcomes(run: Run) -> dict[tuple[Injection, int], str]:
    doses, watches = _numbered(doses_of(run.interventions)), watch_doses(replay_of(run).record)
    outcomes = {}
    for (dose, repeat), (steps, cleared) in zip(doses, watches, strict=True):
        uncleared = f"over {steps}" if steps or dose.time == run.steps else "replaced"
        outcomes[dose, repeat] = str(steps) if cleared else uncleared
    return outcomes
