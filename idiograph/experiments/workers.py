"""Spreads runs over local threads or a Dask cluster, and yields each as it ends."""

from collections.abc import Generator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from itertools import islice
from queue import Empty, SimpleQueue
from threading import Event
from typing import Any

from idiograph.experiments.design import Design, Outcome, reduce_run
from idiograph.model.parameters import Parameters
from idiograph.run.simulation import simulate

Job = tuple[Design, int]
# A failed run is its reason, as text: an exception may not survive the way back from a worker.
Results = Generator[tuple[Job, Outcome | str], None, None]

_TASKS_IN_FLIGHT = 5000


def _attempt(design: Design, index: int, *options: Any) -> Outcome | str:
    try:
        return reduce_run(design, index, *options)
    except Exception as error:
        return str(error) if isinstance(error, ValueError) else repr(error)


def on_threads(jobs: Sequence[Job], workers: int) -> Results:
    """Work on this machine. The kernel releases the GIL, so threads use every core."""
    stopped, ended = Event(), SimpleQueue[tuple[Job, Outcome | str | BaseException]]()
    threads_each = max(1, workers // len(jobs))

    def stop_if_asked() -> None:
        if stopped.is_set():
            raise CancelledError

    def work(job: Job) -> None:
        try:
            ended.put((job, _attempt(*job, threads_each, stop_if_asked)))
        except BaseException as error:  # a metric that exits, say
            ended.put((job, error))

    # Compiles the kernel here, if need be: in a worker, Ctrl-C would have to wait for that.
    simulate(1, params=Parameters(clusters=1), seed=0)
    waiting, left = iter(jobs), len(jobs)
    pool = ThreadPoolExecutor(workers)
    try:
        for job in islice(waiting, 4 * workers):
            pool.submit(work, job)
        while left:
            try:
                job, result = ended.get(timeout=0.2)  # on Windows only a timeout lets Ctrl-C in
            except Empty:
                continue
            if isinstance(result, BaseException):
                raise result
            left -= 1
            for following in islice(waiting, 1):
                pool.submit(work, following)
            yield job, result
    finally:
        stopped.set()
        pool.shutdown(cancel_futures=True)


def _same(design: Design) -> Design:
    return design


def on_dask(jobs: Sequence[Job], client: Any) -> Results:
    """Work on a Dask cluster, which repeats the runs of a worker that dies."""
    from distributed import KilledWorker, as_completed

    # A task, unlike scattered data, is computed again if its worker is lost.
    designs = {design for design, _ in jobs}
    sent = {design: client.submit(_same, design, pure=False) for design in designs}
    waiting, running, ended = iter(jobs), {}, as_completed(loop=client.loop)

    def submit(count: int) -> None:
        for design, index in islice(waiting, count):
            future = client.submit(_attempt, sent[design], index, pure=False)
            running[future] = design, index
            ended.add(future)

    try:
        submit(_TASKS_IN_FLIGHT)
        for future in ended:
            try:
                result = future.result()
            except KilledWorker:
                result = "Every worker that took it died, perhaps for lack of memory."
            except CancelledError as error:
                raise ConnectionError("The Dask scheduler was lost, or cancelled a run.") from error
            submit(1)
            yield running.pop(future), result
    finally:
        if running and client.status == "running":
            client.cancel(list(running))
