"""Real signals at random moments of every kind of writing."""

import signal
import subprocess
import sys

import pytest

from idiograph.base.interrupts import interrupts_held

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")

# The timer's signal comes from the kernel, so it can land anywhere, as Ctrl-C does.
SCRIPT = """
import gc, os, random, signal, sys, time
from pathlib import Path
import idiograph as idg

gc.set_threshold(700)  # This is Python's usual value, so a signal can land in a collection too.
old, new = (idg.simulate(600, seed=seed, params=idg.Parameters(clusters=20)) for seed in (1, 2))
path = Path({name!r})
{setup}
def stop(*_):
    raise KeyboardInterrupt
signal.signal(signal.SIGALRM, stop)
write(new); whole = [read()]
began = time.perf_counter(); write(old); duration = time.perf_counter() - began
whole.append(read())
random.seed(1)
for _ in range(80):
    try:
        signal.setitimer(signal.ITIMER_REAL, random.uniform(1e-5, duration))
        write(new)
        time.sleep(duration + 1)
        sys.exit("The interrupt was lost in {name}.")
    except KeyboardInterrupt:
        pass
    assert read() in whole, path
    write(old)
"""
WRITERS = {
    "run file": "write = lambda run: run.save(path); read = lambda: idg.load(path).seed",
    "loading": "new.save(path); write = lambda run: idg.load(path); read = int",
    "GraphML": "write = lambda run: idg.write_graphml(run[0], path, style=False)\n"
    "read = path.read_bytes",
    "ensemble": "import shutil\n"
    "def write(run): idg.ensemble(1, steps=1, seed=1, params=run.params, out=path)\n"
    "def read(): write(new); shutil.rmtree(path)",
}


def test_an_interrupt_reaches_the_caller_and_leaves_a_whole_file(tmp_path):
    script = "".join(SCRIPT.format(name=name, setup=code) for name, code in WRITERS.items())
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True)
    assert (done.returncode, done.stderr.decode()) == (0, "")


def test_a_held_sigint_comes_when_asked_for_or_at_the_end():
    earlier, reached = signal.signal(signal.SIGINT, signal.default_int_handler), []

    def block(ask):
        with interrupts_held() as deliver:
            signal.raise_signal(signal.SIGINT)
            reached.append("after the signal")
            if ask:
                deliver()
            reached.append("the end")

    try:
        for ask in (True, False):
            with pytest.raises(KeyboardInterrupt):
                block(ask)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, earlier)
    assert reached == ["after the signal", "after the signal", "the end"]
