"""Work spread over threads, processes or a Dask cluster.

A call is a pair (shared, item) for ``function(shared, item)``. What is shared is hashable, and
is pickled only once. Each place yields a call with its result as it ends, takes calls only a
little ahead of the work, and stops the rest when its generator is closed.
"""

import os
import pickle
import signal
import threading
import time
import traceback
import warnings
from collections.abc import Callable, Generator, Hashable, Iterable
from concurrent.futures import BrokenExecutor, CancelledError, ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache, lru_cache, partial
from itertools import chain, islice
from queue import Empty, SimpleQueue
from time import monotonic
from typing import Any, Self

from idiograph.base.checks import shown
from idiograph.base.interrupts import cancel_with, interrupts_held
from idiograph.base.pickling import Luggage, by_value, with_users_modules
from idiograph.base.resources import core_count
from idiograph.base.version import __version__
from idiograph.base.warning import warn

Call = tuple[Any, Any]
Results = Generator[tuple[Call, Any], None, None]


@dataclass(frozen=True)
class Failure:
    """Why a call failed, as text: an exception may not survive the way back from a worker."""

    reason: str
    traceback: str = ""

    @classmethod
    def of(cls, error: Exception) -> Self:
        """Return the failure that an error stands for."""
        reason = str(error) if isinstance(error, ValueError) else repr(error)
        return cls(reason, "".join(traceback.format_exception(error.__cause__ or error)))

    def noted_on(self, error: ValueError) -> ValueError:
        """Return an error that shows this failure's traceback."""
        if self.traceback:
            error.add_note(f"\nOn the worker:\n{self.traceback}")
        return error


def as_they_end(
    calls: Iterable[Call],
    submit: Callable[[Any, Any], Any],
    running: dict[Hashable, Call],
    ahead: int,
    while_waiting: Callable[[], None] = lambda: None,
) -> Results:
    """Yield each call with its finished future. `running` holds those that are not yet."""
    waiting, ended = iter(calls), SimpleQueue[Any]()
    while True:
        for call in islice(waiting, ahead - len(running)):
            running[future := submit(*call)] = call
            future.add_done_callback(ended.put)
        if not running:
            return
        try:
            future = ended.get(timeout=0.2)  # On Windows, only a timeout lets Ctrl-C in.
        except Empty:
            while_waiting()
        else:
            yield running.pop(future), future


@dataclass(frozen=True)
class Executor:
    """Where the work is done, and whether it shows progress."""

    workers: int | None = None
    client: Any = None
    progress: bool = False
    processes: bool = False

    def __post_init__(self) -> None:
        core_count("workers", self.workers)
        if self.processes not in (True, False):
            raise ValueError(f"processes is {shown(self.processes)}, but must be True or False.")
        if self.client is not None and not hasattr(self.client, "scheduler_info"):
            raise ValueError(f"client is {self.client!r}, but must be a distributed.Client.")
        if self.client is not None and (self.workers is not None or self.processes):
            option = "processes" if self.processes else "workers"
            raise ValueError(f"{option} is for this machine, so it cannot be given with a client.")

    def size(self) -> int:
        """Return how many calls can run at once."""
        if self.client:
            return max(1, sum(self.client.nthreads().values()))
        return core_count("workers", self.workers)

    def results(self, function: Callable[..., Any], calls: Iterable[Call], ahead: int) -> Results:
        """Yield each call with its result as it ends. A cluster gets `ahead` of them at a time."""
        if self.client:
            return on_dask(function, calls, self.client, ahead)
        return (on_processes if self.processes else on_threads)(function, calls, self.size())


def on_threads(function: Callable[..., Any], calls: Iterable[Call], workers: int) -> Results:
    """Work on threads, which use every core only for work that releases the GIL, as kernels do."""
    stopped = threading.Event()
    pool = ThreadPoolExecutor(workers, initializer=cancel_with, initargs=(stopped,))
    try:
        submit = partial(pool.submit, function)
        for call, future in as_they_end(calls, submit, {}, 4 * workers):
            yield call, future.result()
    finally:
        stopped.set()
        pool.shutdown(cancel_futures=True)


_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")

_luggage: list[bytes] = []  # of this process, if it is a worker


@lru_cache(4)
def _unpickled(pickled: bytes, needed: tuple[int, ...]) -> Any:
    return pickle.loads(pickled, buffers=[_luggage[part] for part in needed])


def _begin(parent: int, luggage: list[bytes]) -> None:
    import psutil

    _luggage[:] = luggage

    def end_with_parent(process: psutil.Process) -> None:
        try:
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.5)
        finally:
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent gets Ctrl-C too, and ends us.
    threading.Thread(target=end_with_parent, args=[psutil.Process(parent)], daemon=True).start()


def _call(pickled: tuple[bytes, tuple[int, ...]], item: Any) -> Any:
    try:
        function, shared = _unpickled(*pickled)
    except Exception as error:
        raise ValueError(f"A worker process cannot load your code: {error!r}.") from None
    return function(shared, item)


def on_processes(function: Callable[..., Any], calls: Iterable[Call], workers: int) -> Results:
    """Work in new processes, none of which outlives Ctrl-C or its parent."""
    import loky

    luggage, waiting = Luggage(), iter(calls)

    @cache
    def pickled(shared: Any) -> tuple[bytes, tuple[int, ...]]:
        return with_users_modules((function, shared), luggage), tuple(luggage.needed)

    if (first := next(waiting, None)) is None:
        return
    pickled(first[0])
    luggage.is_closed, calls = True, chain([first], waiting)
    settings = {name: os.environ.get(name, value) for name, value in _ONE_THREAD.items()}
    pool = loky.ProcessPoolExecutor(
        workers,
        initializer=_begin,
        initargs=[os.getpid(), [*map(bytes, luggage.parts)]],
        env=settings,
    )

    def submit(shared: Any, item: Any) -> Any:
        with interrupts_held():  # Otherwise a process could start without being listed.
            return pool.submit(_call, pickled(shared), item)

    try:
        for call, future in as_they_end(calls, submit, {}, 4 * workers):
            yield call, future.result()
    except BrokenExecutor as error:
        raise ChildProcessError("A worker process died, perhaps for lack of memory.") from error
    finally:
        with interrupts_held():
            pool.shutdown(kill_workers=True)


_SECONDS_OF_PATIENCE = 3


def _remote_function() -> Callable[..., Any]:
    """Return what a worker calls. On a worker that is unfit it gives text, and no result.

    Being local, it travels by value, and the rest as bytes. So the scheduler imports nothing,
    and what a worker lacks comes to light here, where it can be named.
    """
    ours = __version__

    def call(item: bytes, pickled: bytes, *luggage: bytes) -> Any:
        import pickle

        try:
            from idiograph.base.version import __version__ as theirs

            if theirs != ours:
                return f"has idiograph {theirs}, but this machine has {ours}"
            function, shared = pickle.loads(pickled, buffers=luggage)
        except Exception as error:
            return f"cannot load your code: {error!r}"
        return function(shared, pickle.loads(item))

    return call


def on_dask(
    function: Callable[..., Any], calls: Iterable[Call], client: Any, ahead: int
) -> Results:
    """Work on a cluster, which repeats a dead worker's calls; a few deaths give a `Failure`."""
    luggage = Luggage()

    def send(data: bytes) -> Any:
        # A task's result, unlike scattered data, is computed again if its worker is lost.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return client.submit(bytes, data, pure=False)

    sent_part = cache(lambda part: send(bytes(luggage.parts[part])))

    @cache
    def sent(shared: Any) -> list[Any]:
        return [send(by_value((function, shared), luggage)), *map(sent_part, luggage.needed)]

    remote, next_look = _remote_function(), monotonic() + _SECONDS_OF_PATIENCE
    running: dict[Any, Call] = {}

    def submit(shared: Any, item: Any) -> Any:
        return client.submit(remote, by_value(item), *sent(shared), pure=False)

    def look_for_workers() -> None:
        nonlocal next_look
        if monotonic() >= next_look:
            next_look = monotonic() + _SECONDS_OF_PATIENCE
            if client.status == "running" and not client.nthreads():
                next_look += 600
                address = client.scheduler.address
                # No error, since workers may still be in a queue.
                warn(f"The Dask cluster at {address} has no workers; waiting for one.")

    try:
        for call, future in as_they_end(calls, submit, running, ahead, look_for_workers):
            yield call, _result(future)
    finally:
        if running and client.status == "running":
            client.cancel(list(running))


def _result(future: Any) -> Any:
    from distributed import KilledWorker

    try:
        result = future.result()
    except KilledWorker:
        return Failure("Every worker that tried this task died, perhaps for lack of memory.")
    except CancelledError as error:
        raise ConnectionError("The Dask scheduler was lost, or cancelled the work.") from error
    if isinstance(result, str):
        raise ValueError(
            f"A Dask worker {result}. Install the same idiograph, and the modules that your "
            "rule and metrics use, on every worker."
        )
    return result
