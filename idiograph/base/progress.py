"""Progress bars."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_SHARE_ONLY = "{percentage:3.0f}%|{bar}| [{elapsed}<{remaining}]"
_ON_A_TERMINAL = {"disable": None, "delay": 0.5, "leave": False}
# Text, not a widget: every front end shows it, and so does the saved notebook.
_IN_A_NOTEBOOK = {"disable": False, "ncols": 80}


@contextmanager
def progress_bar(total: int, unit: str | None, *, show: bool) -> Iterator[Callable[[int], object]]:
    """Yield a function that advances a bar, drawn in a notebook or for long work on a terminal.

    Without a `unit` it shows the share done and the time left, but no count.
    """
    if not show:
        yield lambda done: None
        return
    from tqdm import tqdm

    looks = {"unit": unit} if unit else {"bar_format": _SHARE_ONLY}
    place = _IN_A_NOTEBOOK if _in_a_notebook() else _ON_A_TERMINAL
    with tqdm(total=total, smoothing=0, **looks, **place) as bar:
        yield bar.update


def _in_a_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")
