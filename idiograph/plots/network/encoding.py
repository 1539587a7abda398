"""Frames as GIF or MP4, one at a time, so that memory does not grow with the movie."""

import shutil
import struct
import subprocess
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import chain
from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.colors import to_rgb
from PIL import GifImagePlugin, Image

from idiograph.base.checks import one_of
from idiograph.base.files.atomic import PathLike
from idiograph.plots.style import BLUE, GREEN, PURPLE, SKY, VERMILION

# Each row has two colours and the number of shades between them. Few shades keep a file small.
_BLENDS = [
    ("white", "black", 16),
    *(("white", colour, 6) for colour in (SKY, VERMILION, GREEN, PURPLE)),
    ("white", BLUE, 4),
    *(("black", colour, 5) for colour in (SKY, VERMILION)),
    *(("gray", colour, 3) for colour in (GREEN, PURPLE)),
]


def movie_ending(path: PathLike) -> str:
    """Return the ending of a movie's file, if that format can be written here."""
    ending = one_of(f"The ending of {path}", Path(path).suffix.lower(), (".gif", ".mp4"))
    if ending == ".mp4" and not _ffmpeg():
        raise ValueError(
            f"Writing {path} needs the program ffmpeg, which was not found; install it, "
            "or save the movie as .gif."
        )
    return ending


def gif_parts(
    images: Iterable[Image.Image], fps: float, more: Sequence[str] = ()
) -> Iterator[bytes]:
    """Yield a GIF that loops. Each frame holds only the pixels that differ from the last.

    Pillow's own `save` keeps all frames in memory, and picks colours anew for each. Here all
    have the usual colours, and up to 195 `more`.
    """
    blends = [*_BLENDS, *((colour, colour, 1) for colour in more)]
    shades = np.concatenate([np.linspace(to_rgb(a), to_rgb(b), count) for a, b, count in blends])
    unchanged = 255 if more else 63  # This is the transparent colour, which comes last.
    colours = np.round(255 * shades).astype(np.uint8).tobytes()
    palette = Image.new("P", (1, 1))
    palette.putpalette(colours)
    before = None
    for frame, image in enumerate(images):
        now = np.asarray(image.quantize(palette=palette, dither=Image.Dither.NONE))
        changes = Image.fromarray(
            now if before is None else np.where(now == before, unchanged, now)
        )
        changes.putpalette(colours.ljust(3 * (unchanged + 1), b"\xff"))
        if before is None:
            yield from GifImagePlugin.getheader(changes, info={"loop": 0, "optimize": False})[0]
        # GIF counts in hundredths of a second. Rounding the ends keeps the mean rate.
        duration = 10 * (round(100 * (frame + 1) / fps) - round(100 * frame / fps))
        clear = None if before is None else unchanged
        yield from GifImagePlugin.getdata(
            changes, duration=duration, disposal=1, transparency=clear
        )
        before = now
    yield b";"


def write_mp4(images: Iterator[Image.Image], fps: float, path: Path) -> None:
    """Write an MP4 that browsers and slides can play. `path` is absolute."""
    first = next(images)
    source = f"-f rawvideo -pix_fmt rgb24 -s {first.width}x{first.height} -framerate {fps} -i -"
    # H.264 needs even sides. It takes -crf; a build without it falls back on MPEG-4 and -q:v.
    target = "-vf pad=ceil(iw/2)*2:ceil(ih/2)*2:color=white -pix_fmt yuv420p -crf 20 -q:v 2"
    options = f"-loglevel error -xerror -y {source} {target} -movflags +faststart -f mp4"
    with tempfile.TemporaryFile() as log:
        command = [str(_ffmpeg()), *options.split(), str(path)]
        process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=log, stderr=log)
        assert process.stdin
        with suppress(BrokenPipeError), process:  # Its log says why it stopped.
            process.stdin.writelines(image.tobytes() for image in chain([first], images))
        # On a full disk, some versions of ffmpeg leave a truncated file and report success.
        if process.wait() or not _is_whole_mp4(path):
            log.seek(0)
            said = log.read().decode(errors="replace").strip()[-500:]
            said = said or "The disk may be full."
            raise OSError(f"ffmpeg could not write the whole of {path}. {said}")


def _is_whole_mp4(path: Path) -> bool:
    """Return whether the file's parts, each of which starts with its size, fill it exactly."""
    kinds, end = set(), 0
    with suppress(FileNotFoundError, struct.error), path.open("rb") as file:
        while end < path.stat().st_size:
            file.seek(end)
            size, kind = struct.unpack(">I4s", file.read(8))
            if size == 1:  # A size over 4 GB follows in eight more bytes.
                (size,) = struct.unpack(">Q", file.read(8))
            if size < 8:
                return False
            kinds.add(kind)
            end += size
        return end == path.stat().st_size and {b"moov", b"mdat"} <= kinds
    return False


def _ffmpeg() -> str | None:
    return shutil.which(str(matplotlib.rcParams["animation.ffmpeg_path"]))
