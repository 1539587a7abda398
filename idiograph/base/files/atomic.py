"""Files that appear whole or not at all.

They are first written under a scratch name. That name says which process is writing, so that
what a killed process left behind can be cleared away.
"""

import os
import re
import secrets
import shutil
import socket
import time
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path

from idiograph.base.interrupts import interrupts_held

PathLike = str | os.PathLike[str]

# Windows gives these codes for a file that is in use. A virus scanner can cause them for a moment.
_IN_USE = (5, 32)
_RETRY_SECONDS = (0.02, 0.05, 0.1, 0.3, 0.5, 1.0)

_NAME = re.compile(r"\.unfinished-(?P<host>[0-9a-f]{8})-(?P<process>\d{1,10})-[0-9a-f]{8}")
# The scratch names of idiograph 0.1 do not say who was writing.
_OWNERLESS = re.compile(r"\.unfinished-[a-z0-9_]{8}|\..+\.[0-9a-f]{8}\.tmp")
_SECONDS_UNTIL_ABANDONED = 24 * 3600


@contextmanager
def atomic_path(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path to write to, which replaces `path` if the block succeeds.

    An error, a full disk or a kill leaves an earlier file at `path` as it was.
    """
    target = Path(path).resolve()  # This writes through a link, and not over it.
    if not target.parent.is_dir():
        raise FileNotFoundError(f"Cannot write {path}: its folder does not exist.")
    if target.exists() and not target.is_file():
        raise FileExistsError(f"Cannot write {path}: it is a folder or a device, not a file.")
    _clear_orphans_once(target.parent)
    scratch = _scratch_path(target.parent)
    try:
        with errors_naming(path, instead_of=scratch):
            yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        if target.exists():
            shutil.copymode(target, scratch)
        rename(scratch, target)
        sync_folder(target.parent)
    except OSError as error:
        if error.errno is None:
            raise
        raise OSError(error.errno, os.strerror(error.errno), os.fspath(path)) from error
    finally:
        scratch.unlink(missing_ok=True)


@contextmanager
def errors_naming(path: PathLike, *, instead_of: Path) -> Iterator[None]:
    """Make errors name the user's path, and not a temporary one that the user never sees."""

    def reworded(part: object) -> object:
        is_text = isinstance(part, str | Path)
        return str(part).replace(str(instead_of), os.fspath(path)) if is_text else part

    try:
        yield
    except (OSError, ValueError) as error:
        error.args = tuple(map(reworded, error.args))
        if isinstance(error, OSError) and error.filename:
            error.filename = reworded(error.filename)
        raise


def write_text(path: PathLike, text: str) -> None:
    """Write UTF-8 text atomically."""
    with atomic_path(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="")


def rename(source: Path, target: Path) -> None:
    """Put `source` in the place of `target`, waiting a little if that is in use."""
    for pause in (0, *_RETRY_SECONDS):
        time.sleep(pause)
        try:
            source.replace(target)
            return
        except PermissionError as error:
            if getattr(error, "winerror", None) not in _IN_USE:
                raise
    raise PermissionError(
        f"Cannot replace {target}: another program has it open, or it is read-only. "
        "Close it there, and try again."
    )


def sync_folder(folder: Path) -> None:
    """Make the renames in a folder survive a power cut."""
    with suppress(OSError):  # Windows and some network disks cannot sync a folder.
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


@contextmanager
def made_folder(folder: Path) -> Iterator[None]:
    """Make a folder, and take it away again if the block leaves it empty."""
    if folder.exists() and not folder.is_dir():
        raise NotADirectoryError(f"{folder} is a file, but the results need a folder.")
    new = [part for part in (folder, *folder.parents) if not part.exists()]
    folder.mkdir(parents=True, exist_ok=True)
    try:
        yield
    finally:
        with suppress(OSError):
            for part in new:
                part.rmdir()


@contextmanager
def scratch_folder(folder: Path) -> Iterator[Path]:
    """Yield an empty folder within `folder`, which is removed afterwards."""
    with made_folder(folder):
        clear_orphans(folder)
        scratch = _scratch_path(folder)
        try:
            with errors_naming(folder, instead_of=scratch):
                scratch.mkdir()
                yield scratch
        finally:
            shutil.rmtree(scratch, ignore_errors=True)


def move_files(scratch: Path, folder: Path, remove: Iterable[Path] = ()) -> None:
    """Move the files of `scratch` into `folder` and delete `remove`, together or not at all."""
    new = {path: folder / path.name for path in sorted(scratch.iterdir())}
    old = sorted(filter(os.path.lexists, {*new.values(), *remove}))
    for path in old:
        if path.is_dir():
            raise FileExistsError(f"Cannot write {path}: it is a folder, not a file.")
        rename(path, path)  # On Windows this fails if another program has the file open.
    # This is not a scratch name, so the old files are never cleared away after a power cut.
    aside = folder / f"earlier-results-{secrets.token_hex(4)}"
    moved = []
    with interrupts_held(), errors_naming(folder, instead_of=aside), made_folder(aside):
        try:
            for source, target in ({path: aside / path.name for path in old} | new).items():
                rename(source, target)
                moved.append((source, target))
        except OSError:
            for source, target in reversed(moved):
                rename(target, source)
            raise
        sync_folder(folder)
        shutil.rmtree(aside, ignore_errors=True)


def _host() -> str:
    """Tell apart the places in which a process number has a meaning: machines and containers."""
    place = socket.gethostname()
    with suppress(OSError):
        place += str(Path("/proc/self/ns/pid").readlink())
    return f"{zlib.crc32(place.encode(errors='replace')):08x}"


def _scratch_path(folder: Path) -> Path:
    return folder / f".unfinished-{_host()}-{os.getpid()}-{secrets.token_hex(4)}"


def clear_orphans(folder: Path) -> None:
    """Remove the scratch files and folders in `folder` whose writer is gone."""
    with suppress(OSError):
        for path in list(folder.glob(".*")):
            with suppress(OSError):  # It may be gone by now, or belong to another user.
                if _is_orphan(path):
                    shutil.rmtree(path) if path.is_dir() else path.unlink()


# Listing a folder for each of its thousands of files would take quadratic time.
_clear_orphans_once = lru_cache(clear_orphans)


def _is_orphan(path: Path) -> bool:
    owner = _NAME.fullmatch(path.name)
    if owner and owner["host"] == _host():
        return not _is_running(int(owner["process"]))
    if owner or _OWNERLESS.fullmatch(path.name):  # We cannot ask if its writer still runs.
        touched = max(part.stat().st_mtime for part in (path, *path.glob("*")))
        return time.time() - touched > _SECONDS_UNTIL_ABANDONED
    return False


def _is_running(process: int) -> bool:
    import psutil

    try:
        return process == os.getpid() or psutil.Process(process).status() != psutil.STATUS_ZOMBIE
    except psutil.Error as error:
        return not isinstance(error, psutil.NoSuchProcess)
