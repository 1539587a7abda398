"""A movie of the paper's experiment: 100 frames of D+0.2, from the run to the file."""

import shutil
import tempfile
from functools import partial
from pathlib import Path

from harness import best_times, finish, report

import idiograph as idg


def write(run, path):
    idg.animate(run, view="D+0.2", start=4900, stop=5400, every=5).save(path)


if __name__ == "__main__":
    doses = [idg.Injection(time, 0, 150) for time in (5000, 5150, 5300)]
    run = idg.simulate(5400, seed=1, interventions=doses)
    with tempfile.TemporaryDirectory() as folder:
        for name in ["movie.gif", "movie.mp4"] if shutil.which("ffmpeg") else ["movie.gif"]:
            path = Path(folder, name)
            (seconds,) = best_times(partial(write, run, path), rounds=3)
            size = f"{path.stat().st_size / 1e6:.2f} MB"
            report(f"100 frames of D+0.2 as {path.suffix}", seconds, "s", at_most=20, detail=size)
    finish()
