"""Progress bars."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def progress_bar(total: int, unit: str, *, show: bool) -> Iterator[Callable[[int], object]]:
    """Yield a function that advances a bar, drawn only for long work on a terminal."""
    if not show:
        yield lambda done: None
        return
    from tqdm import tqdm

    with tqdm(total=total, unit=unit, disable=None, delay=0.5, leave=False) as bar:
        yield bar.update
