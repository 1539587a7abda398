"""Timing side by side, peak memory, and results against their targets."""

import operator
import subprocess
import sys
import time
from collections.abc import Callable

missed: list[str] = []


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
    *printed, peak = done.stdout.decode().splitlines()
    print(*printed, sep="\n", end="\n" * bool(printed))
    return int(peak) * 1024 / 1e6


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
    limits = [(at_least, "≥", operator.ge), (at_most, "≤", operator.le)]
    limits = [limit for limit in limits if limit[0] is not None]
    wanted = " and ".join(f"{sign} {bound:.3g}" for bound, sign, _ in limits)
    met = all(holds(value, bound) for bound, _, holds in limits)  # NaN meets no target
    target = wanted and f"target {wanted}: {'met' if met else 'MISSED'}"
    if not met:
        missed.append(f"{what}: {value:.3g}, not {wanted}")
    print(f"{what:<62} {value:>8.3g} {unit:<3} {target:<22} {detail}".rstrip(), flush=True)


def report_growth(what: str, ratio: float, detail: str = "") -> None:
    """Report the cost of ten times the work. A tenth more than 10 is allowed for the noise."""
    report(what, ratio, at_most=11, detail=detail)


def finish() -> None:
    """End with an error if a target was missed."""
    if missed:
        sys.exit("\n".join(["Missed:", *missed]))
