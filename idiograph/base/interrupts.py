"""Keeps Ctrl-C out of code that would swallow it, and passes it on to worker threads."""

import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from types import FrameType

_SIGNALS = tuple(signal.valid_signals())
_thread = threading.local()


def cancel_with(event: threading.Event) -> None:
    """Make `stop_if_cancelled` raise in this thread once the event is set."""
    _thread.cancelled = event


def stop_if_cancelled() -> None:
    """End a worker thread's work if it is no longer wanted. Long loops call this often."""
    if (event := getattr(_thread, "cancelled", None)) and event.is_set():
        raise CancelledError


@contextmanager
def interrupts_held() -> Iterator[Callable[[], None]]:
    """Put off Python's signal handlers until the block ends, or calls the function yielded.

    A handler's exception is lost if it is raised in a callback of a C library or in a
    finaliser, and h5py and matplotlib run many of both.
    """
    in_main_thread = threading.current_thread() is threading.main_thread()  # Only it has handlers.
    found = {number: signal.getsignal(number) for number in _SIGNALS if in_main_thread}
    handlers = {int(number): handler for number, handler in found.items() if callable(handler)}
    pending: list[tuple[int, FrameType | None]] = []
    holding = True

    def deliver() -> None:
        while pending:
            number, frame = pending.pop(0)
            handlers[number](number, frame)

    def hold(number: int, frame: FrameType | None) -> None:
        pending.append((number, frame))
        if not holding:
            deliver()

    try:
        for number in handlers:
            signal.signal(number, hold)
        yield deliver
    finally:
        holding = False
        for number, handler in handlers.items():
            if signal.getsignal(number) is hold:
                signal.signal(number, handler)
        deliver()
