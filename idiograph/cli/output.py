"""What the commands share about writing files."""

import re
import shutil
import tempfile
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import click


def _in_folder(context: click.Context, argument: click.Parameter, path: Path) -> Path:
    from idiograph.run.loading import run_file

    return run_file(path)


force_option = click.option("--force", is_flag=True, help="Overwrite earlier results.")

run_file_argument = click.argument(
    "run_file", metavar="RUN", type=click.Path(exists=True, path_type=Path), callback=_in_folder
)

Names = Collection[str | re.Pattern[str]]


def out_option(default: str) -> Callable[..., Any]:
    """Return the option --out of a command that writes a folder."""
    return click.option(
        "--out",
        type=click.Path(path_type=Path),
        metavar="FOLDER",
        default=default,
        show_default=True,
        help="The folder for the results.",
    )


def refuse_overwrite(*paths: Path, force: bool) -> None:
    """Stop before any work if one of the files exists and --force was not given."""
    for path in paths:
        if path.exists() and not force:
            raise FileExistsError(f"{path} exists; choose another name, or overwrite with --force.")


def earlier_results(out: Path, names: Names) -> list[Path]:
    """Return the files in the folder `out` that have one of a command's file names."""
    if not out.exists():
        return []
    if not out.is_dir():
        raise NotADirectoryError(f"{out} is a file, but must be a folder for the results.")
    patterns = [re.compile(re.escape(name)) if isinstance(name, str) else name for name in names]
    return sorted(path for path in out.iterdir() if any(p.fullmatch(path.name) for p in patterns))


def check_folder(out: Path, names: Names, *, force: bool, inputs: Iterable[Path | None]) -> None:
    """Stop before any work if the results may not be written, or would replace an input."""
    earlier = earlier_results(out, names)
    for given in filter(None, inputs):
        if given.exists() and any(map(given.samefile, earlier)):
            raise ValueError(f"The results would replace {given} itself; choose another --out.")
    refuse_overwrite(*earlier, force=force)


@contextmanager
def made_folder(out: Path) -> Iterator[None]:
    """Make a folder, and take it away again if the block leaves it empty."""
    new = [folder for folder in (out, *out.parents) if not folder.exists()]
    out.mkdir(parents=True, exist_ok=True)
    try:
        yield
    finally:
        with suppress(OSError):
            for folder in new:
                folder.rmdir()


@contextmanager
def output_folder(out: Path, names: Names, *, force: bool) -> Iterator[Path]:
    """Yield a scratch folder whose files move into `out` if the block succeeds.

    `names` are all the file names that the command may write, as text or patterns. With `force`
    the earlier files of those names go, so that two sets of results never mix. Others stay.
    """
    refuse_overwrite(*earlier_results(out, names), force=force)
    with made_folder(out):
        scratch = Path(tempfile.mkdtemp(prefix=".unfinished-", dir=out))
        try:
            yield scratch
            earlier = earlier_results(out, names)
            refuse_overwrite(*earlier, force=force)  # another process may have come first
            written = {path.replace(out / path.name) for path in sorted(scratch.iterdir())}
            for stale in set(earlier) - written:
                stale.unlink()
        finally:
            shutil.rmtree(scratch, ignore_errors=True)
