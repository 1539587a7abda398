"""A lock on a folder, which the operating system releases when its process dies.

Libraries for this fall back on a marker file, which a killed job would leave locked for good.
"""

import errno
import os
import socket
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO
from weakref import WeakSet

from idiograph.base.files.atomic import clear_orphans, errors_naming, made_folder
from idiograph.base.warning import warn

LOCK_NAME = ".idiograph.lock"

_held: WeakSet[BinaryIO] = WeakSet()

if sys.platform == "win32":
    import msvcrt

    def _lock(file: BinaryIO) -> None:
        file.seek(4096)  # Lock a byte after the owner's name, so that others can read the name.
        msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)

else:
    import fcntl

    def _lock(file: BinaryIO) -> None:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)

    def _let_go() -> None:
        """Keep a forked child from holding the locks after its parent has died."""
        for file in _held:
            file.close()

    os.register_at_fork(after_in_child=_let_go)


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold a folder, made if need be, for one job; refuse at once if another job holds it."""
    path = folder / LOCK_NAME
    with made_folder(folder), _acquired(path) as file:
        try:
            _held.add(file)
            file.truncate(0)
            file.write(f"process {os.getpid()} on {socket.gethostname()}".encode())
            clear_orphans(folder)
            yield
        finally:
            if sys.platform == "win32":  # Windows cannot remove an open file.
                file.close()
            with suppress(OSError):
                path.unlink()


def _acquired(path: Path) -> BinaryIO:
    while True:
        with errors_naming(path.parent, instead_of=path):
            file = path.open("ab", buffering=0)
        try:
            _lock(file)
        except OSError as error:
            if error.errno in (errno.EAGAIN, errno.EACCES):
                file.close()
                raise BlockingIOError(
                    f"{path.parent} is in use by another job{_owner(path)}; "
                    "wait until it ends, or choose another folder."
                ) from None
            warn(f"The disk of {path.parent} has no locks. Do not let another job use this folder.")
        with suppress(FileNotFoundError):  # The job that held it may have just removed it.
            if os.path.samestat(os.fstat(file.fileno()), path.stat()):
                return file
        file.close()


def _owner(path: Path) -> str:
    with suppress(OSError):
        if owner := path.read_text("utf-8", "replace"):
            return f" ({owner})"
    return ""
