"""A folder in which a command keeps its results, beside files that are not its own."""

import hashlib
import json
import re
import shutil
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from idiograph.base.display import listed
from idiograph.base.files.atomic import move_files, scratch_folder, write_text
from idiograph.base.files.locking import locked
from idiograph.base.warning import warn

RECORD_NAME = ".idiograph-results.json"

Inputs = Iterable[Path | str | None]  # These are the files that a command reads.


def refuse_overwrite(*paths: Path, force: bool, inputs: Inputs = ()) -> None:
    """Stop if one of the files is an input, or if it exists and --force was not given."""
    for given in map(Path, filter(None, inputs)):
        if given.exists() and any(path.exists() and path.samefile(given) for path in paths):
            raise ValueError(
                f"The results would replace {given} itself, which this command reads. "
                "Write them to another place."
            )
    if (found := [str(path) for path in paths if path.exists()]) and not force:
        exist = "exists" if len(found) == 1 else "exist"
        raise FileExistsError(
            f"{listed(found, 12)} {exist}; choose another name, or overwrite with --force."
        )


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


class ResultFolder:
    """One command's files in a folder. Its own are those that still are as it recorded them."""

    def __init__(self, path: Path, command: str) -> None:
        self.path, self._command = path, command
        self._replaceable: dict[Path, str] = {}  # Each file has its checksum from before the work.
        self._renews = False

    @classmethod
    @contextmanager
    def held(cls, path: Path, command: str) -> Iterator["ResultFolder"]:
        """Yield the folder, locked against other jobs."""
        with locked(path):
            yield cls(path, command)

    def prepare(
        self, names: Collection[str], *, force: bool, resuming: bool = False, inputs: Inputs = ()
    ) -> None:
        """Name, before any work, the files that stand in the way of the results `names`.

        With `force` they will be replaced. When `resuming` so will the command's own, and the
        others will be kept under new names. Otherwise any of them is an error.
        """
        own, others = self._own(), self.others(names)
        for path in others:
            if not path.is_file():
                raise FileExistsError(f"Cannot write {path}: it is a folder, not a file.")
        refuse_overwrite(*others, *own, force=force or resuming, inputs=inputs)
        self._renews = force or resuming
        if others:
            fate = "overwritten" if force else "kept under other names"
            warn(
                f"These files were not written by idiograph {self._command}, or have been edited "
                f"since. They will be {fate}: {listed(others, 12)}."
            )
        self._replaceable = {path: _digest(path) for path in others if force}

    def others(self, names: Iterable[str]) -> list[Path]:
        """Return the files of these names that the command cannot show to be its own."""
        own = self._own()
        return [path for name in names if (path := self.path / name).exists() and path not in own]

    def owns(self, file: Path) -> bool:
        """Return whether the command wrote this file, and nobody has edited it since."""
        return any(map(file.samefile, self._own()))

    def discard(self) -> None:
        """Remove the command's own files, together or not at all."""
        if own := self._own():
            with scratch_folder(self.path) as scratch:
                self._record({}, scratch)
                move_files(scratch, self.path, remove=own)

    @contextmanager
    def writing(self, lookalikes: re.Pattern[str] | None = None) -> Iterator[Path]:
        """Yield a scratch folder whose files replace the earlier results if the block succeeds.

        Files that match `lookalikes` and stay get a warning, since they look like new results.
        """
        with scratch_folder(self.path) as scratch:
            yield scratch
            written, own = {path.name: _digest(path) for path in scratch.iterdir()}, self._own()
            refuse_overwrite(*own, force=self._renews)  # Another job may have come first.
            spared = self._spare(self.others(written), written, scratch)
            self._record(written, scratch)
            move_files(scratch, self.path, remove=own)
        for path, name in spared.items():
            warn(f"The earlier {path} is kept as {name}.")
        if lookalikes:
            alike = (path for path in self.path.iterdir() if lookalikes.fullmatch(path.name))
            if left := sorted(str(path) for path in alike if path.name not in written):
                warn(f"These files stay, but are not part of the new results: {listed(left, 12)}.")

    @property
    def written(self) -> list[str]:
        """The names of the command's latest results."""
        return sorted(self._records().get(self._command, {}))

    def _spare(self, others: list[Path], new: dict[str, str], scratch: Path) -> dict[Path, str]:
        """Copy to `scratch`, under new names, the files that the user has not agreed to lose."""
        spared = {}
        for path in others:
            if _digest(path) not in (new[path.name], self._replaceable.get(path)):
                spares = (path.with_stem(f"{path.stem}.earlier-{number}") for number in count(1))
                spared[path] = next(spare.name for spare in spares if not spare.exists())
                shutil.copy2(path, scratch / spared[path])
        return spared

    def _own(self) -> list[Path]:
        digests = self._records().get(self._command, {})
        named = (path for path in self.path.iterdir() if path.name in digests and path.is_file())
        return sorted(path for path in named if _digest(path) == digests[path.name])

    def _records(self) -> dict[str, dict[str, str]]:
        with suppress(FileNotFoundError, ValueError, TypeError, AttributeError):
            records = json.loads((self.path / RECORD_NAME).read_bytes())
            return {command: dict(digests) for command, digests in records.items()}
        return {}  # Without a readable record, no file counts as ours.

    def _record(self, digests: dict[str, str], scratch: Path) -> None:
        records = self._records() | {self._command: digests}
        write_text(scratch / RECORD_NAME, json.dumps(records, indent=2, sort_keys=True) + "\n")
