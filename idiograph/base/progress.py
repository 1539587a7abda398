"""Progress bars, and lines of progress for the log of a job."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from time import monotonic

from idiograph.base.display import counted

_SHARE_ONLY = "{percentage:3.0f}%|{bar}| [{elapsed}<{remaining}]"
_ON_A_TERMINAL = {"delay": 0.5, "leave": False}
_SECONDS_BETWEEN_LINES = 60


@contextmanager
def progress_bar(total: int, unit: str | None, *, show: bool) -> Iterator[Callable[[int], object]]:
    """Yield a function that reports progress: as a bar, or off a terminal as a line each minute.

    Without a `unit` it shows the share done and the time left, but no count.
    """
    ipython = sys.modules.get("IPython")
    in_a_notebook = ipython is not None and hasattr(ipython.get_ipython(), "kernel")
    if not show or sys.stderr is None:
        yield lambda done: None
    elif in_a_notebook or sys.stderr.isatty():
        from tqdm import tqdm  # Unlike a widget, a bar of text shows in every notebook.

        looks = {"unit": unit} if unit else {"bar_format": _SHARE_ONLY}
        place = {"ncols": 80} if in_a_notebook else _ON_A_TERMINAL
        with tqdm(total=total, smoothing=0, disable=False, **looks, **place) as bar:
            yield bar.update
    else:
        yield _line_printer(total, unit)


def _line_printer(total: int, unit: str | None) -> Callable[[int], None]:
    began = printed = monotonic()
    done = 0

    def advance(more: int) -> None:
        nonlocal done, printed
        done += more
        if done and (now := monotonic()) - printed >= _SECONDS_BETWEEN_LINES:
            printed, seconds = now, now - began
            spent, left = (timedelta(0, round(seconds * n / done)) for n in (done, total - done))
            count = f" ({done:,} of {counted(total, unit)})" if unit else ""
            line = f"{100 * done // total}% done{count} after {spent}; about {left} to go."
            print(line, file=sys.stderr, flush=True)

    return advance
