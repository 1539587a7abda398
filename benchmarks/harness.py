"""Timing side by side, peak memory, and one way to print a result against its target."""

import subprocess
import sys
import time
from collections.abc import Callable


def best_times(*contenders: Callable[[], object], rounds: int = 5) -> list[float]:
    """Return each contender's fastest time in seconds. They take turns, to share any drift."""
    best = [float("inf")] * len(contenders)
    for _ in range(rounds):
        for index, contender in enumerate(contenders):
            start = time.perf_counter()
            contender()
            best[index] = min(best[index], time.perf_counter() - start)
    return best


def peak_megabytes(code: str) -> float:
    """Return the peak resident memory of a fresh Python process that runs `code` (Linux)."""
    probe = "\nprint(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    done = subprocess.run([sys.executable, "-c", code + probe], stdout=subprocess.PIPE, check=True)
    return int(done.stdout.split()[-1]) * 1024 / 1e6


def report(
    what: str,
    value: float,
    unit: str = "×",
    *,
    at_least: float | None = None,
    at_most: float | None = None,
    detail: str = "",
) -> None:
    """Print one measured figure, and whether it meets its target."""
    target = ""
    if at_least is not None:
        target = f"target ≥ {at_least:g}: {'met' if value >= at_least else 'MISSED'}"
    if at_most is not None:
        target = f"target ≤ {at_most:g}: {'met' if value <= at_most else 'MISSED'}"
    print(f"{what:<62} {value:>8.3g} {unit:<3} {target:<22} {detail}".rstrip(), flush=True)
