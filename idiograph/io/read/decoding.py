"""The first stage: a file is unpacked and decoded into text."""

import gzip
import io
import re
import zlib
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from idiograph.base.files.atomic import PathLike
from idiograph.base.warning import warn
from idiograph.io.read.user_file import UserFile, option

SIZE_LIMIT = 200_000_000

# The UTF-32 marks come first, as one of them begins with a UTF-16 mark.
_UNICODE = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be", "utf-8")
_NOT_TEXT = {
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook. Save the sheet as xlsx or CSV",
    b"BZh91AY": "compressed with bzip2. Unpack it first",
    b"\xfd7zXZ": "compressed with xz. Unpack it first",
    b"\x89HDF": "an HDF5 file, such as a saved run. Export what you need from it first",
}
_XML_DECLARATION = re.compile(rb"""\s*<\?xml[^>]{0,100}encoding\s*=\s*["']([\w.-]+)""")
_MARKDOWN_FENCE = re.compile(r"```\w*(?=\n)")
_NAME_IT = f"save the file as UTF-8, or name its encoding, as in {option('encoding', 'cp1250')}"


class Document(NamedTuple):
    """The text of a file, and the mark between its cells if that is known."""

    file: UserFile
    text: str
    delimiter: str | None = None

    @property
    def ending(self) -> str:
        """The ending of the file's name: 'sif' for g.sif and for g.SIF.gz."""
        return Path(Path(self.file.path).name.lower().removesuffix(".gz")).suffix[1:]


def read_text(path: PathLike, *, encoding: str | None = None, limit: int = SIZE_LIMIT) -> str:
    """Return the text of a file; see `decode`."""
    return decode(path, encoding=encoding, limit=limit).text


def decode(
    path: PathLike,
    *,
    encoding: str | None = None,
    sheet: str | None = None,
    has_sheet_option: bool = True,
    limit: int = SIZE_LIMIT,
) -> Document:
    """Return a file of at most `limit` bytes, packed or unpacked, as text with plain newlines.

    A byte-order mark decides, then `encoding`. Otherwise the file is UTF-16 if it looks it,
    UTF-8 if it can be, what its XML declaration says, or Windows-1252. That last choice comes
    with a warning unless the text is plainly in the Latin alphabet and reads the same in the
    Western and the Central European code page.
    """
    file = UserFile(path)
    data, delimiter = _contents(file, limit), None
    marked = next((name for name in _UNICODE if data.startswith("\ufeff".encode(name))), None)
    if data.startswith(b"PK\x03\x04"):
        from idiograph.io.read.workbook import sheet_text  # openpyxl is slow to load.

        text, delimiter = sheet_text(data, file, limit, sheet, has_sheet_option), "\t"
    elif sheet is not None:
        raise ValueError(f"sheet is given, but {path} is not an xlsx workbook. Leave it out.")
    elif known := marked or encoding or _unmarked_utf16(data):
        text = _decode(data, known, path)
    else:
        text = _decode_unmarked(data, path)
    if "\0" in text:
        raise ValueError(f"{path} holds binary data, but must be a text file.")
    # Old Windows tools end a file with Ctrl-Z.
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    if fence := _MARKDOWN_FENCE.match(text):
        text = text[fence.end() :].rstrip().removesuffix("```")
    return Document(file, text, delimiter)


def _contents(file: UserFile, limit: int) -> bytes:
    file.require_within(limit, Path(file.path).stat().st_size, "holds")
    with Path(file.path).open("rb") as stream:
        data = _read_up_to(stream, limit)
    file.require_within(limit, len(data), "holds at least")  # A pipe does not state its size.
    if data.startswith(b"\x1f\x8b"):
        try:
            with gzip.GzipFile(fileobj=io.BytesIO(data)) as unpacked:
                data = _read_up_to(unpacked, limit)
        except (OSError, EOFError, zlib.error) as error:
            raise ValueError(f"The gzip file {file} is damaged or cut short ({error}).") from None
        file.require_within(limit, len(data), "unpacks to at least")
        if data[257:262] == b"ustar":
            raise ValueError(f"{file} is a tar archive. Unpack it, and read the file inside.")
        file.notes.append("unpacked from gzip")
    for start, kind in _NOT_TEXT.items():
        if data.startswith(start):
            raise ValueError(f"{file} is not a text file: it is {kind}.")
    return data


def _read_up_to(stream: io.BufferedIOBase, limit: int) -> bytes:
    """Return all of a stream, or just over `limit` bytes of one that is longer."""
    data = bytearray()
    while len(data) <= limit and (block := stream.read(1 << 20)):
        data += block
    return bytes(data)


def _unmarked_utf16(data: bytes) -> str | None:
    """Digits and separators leave every other byte of UTF-16 zero."""
    even, odd = data[0:2000:2].count(0), data[1:2000:2].count(0)
    if abs(even - odd) * 8 <= min(len(data), 2000):
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _decode(data: bytes, encoding: str, path: PathLike) -> str:
    try:
        return data.decode(encoding)
    except LookupError:
        cause = f"The encoding of {path} is given as {encoding!r}, but Python does not know it."
        raise ValueError(f"{cause} Give a name such as 'utf-8' or 'cp1252'.") from None
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        cause = f"the byte 0x{data[error.start]:02X} is not {encoding} text"
        raise UserFile(path).error(line, cause, f"Please {_NAME_IT}") from None


def _decode_unmarked(data: bytes, path: PathLike) -> str:
    with suppress(UnicodeDecodeError):
        return data.decode("utf-8")
    if b"\0" in data:
        return "\0"
    declared = _XML_DECLARATION.match(data)
    if declared and not declared[1].lower().startswith(b"utf"):
        return _decode(data, declared[1].decode("ascii"), path)
    if not data.decode("utf-8", "ignore").isascii():
        return _decode(data, "utf-8", path)  # It is partly UTF-8, so this names the damaged line.
    text = _decode(data, "cp1252", path)
    if (place := _first_doubt(text)) is not None:
        line = text.count("\n", 0, place) + 1
        seen = text[text.rfind("\n", 0, place) + 1 : place + 20].splitlines()[0][-40:]
        warn(
            f"{path} does not say how it is encoded. It was read as Windows-1252, which gives "
            f"{seen!r} in line {line}. If that is wrong, {_NAME_IT}."
        )
    return text


def _first_doubt(text: str) -> int | None:
    """Return where Windows-1252 text could well be something else, if anywhere."""
    for run in re.finditer(r"[^\x00-\x7f\xa0]+", text):
        letters, start, end = run[0], run.start(), run.end()
        in_latin_word = re.search("[A-Za-z]", text[max(start - 1, 0) : end + 1])
        agreed = letters.encode("cp1252").decode("cp1250", "replace") == letters
        if not (in_latin_word and agreed and letters.isalpha() and len(letters) <= 2):
            return start
    return None
