"""Real processes, for the tests that kill them."""

import subprocess
import sys
import time
from contextlib import contextmanager


@contextmanager
def started(*arguments, **options):
    """Run Python with these arguments, and kill it on leaving."""
    with subprocess.Popen([sys.executable, *map(str, arguments)], **options) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_until(condition, *processes):
    deadline = time.monotonic() + 120
    while not condition():
        assert all(process.poll() is None for process in processes), "a process ended early"
        assert time.monotonic() < deadline, "waited two minutes in vain"
        time.sleep(0.02)
