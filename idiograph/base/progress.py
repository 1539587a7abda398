"""Progress bars."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

_SHARE_ONLY = "{percentage:3.0f}%|{bar}| [{elapsed}<{remaining}]"


@contextmanager
def progress_bar(total: int, unit: str | None, *, show: bool) -> Iterator[Callable[[int], object]]:
    """Yield a function that advances a bar, drawn only for long work on a terminal.

    Without a `unit` it shows the share done and the time left, but no count.
    """
    if not show:
        yield lambda done: None
        return
    from tqdm import tqdm

    looks = {"unit": unit} if unit else {"bar_format": _SHARE_ONLY}
    with tqdm(total=total, disable=None, delay=0.5, leave=False, smoothing=0, **looks) as bar:
        yield bar.update
