"""Opening and writing users' files, with one clear line for whatever goes wrong."""

import contextlib
import errno
import os
import stat
import zipfile
from collections.abc import Iterator
from pathlib import Path

from xl_batchq.readers.replacing import replace_content

LARGEST_WORKBOOK = 200 * 2**20
LARGEST_UNPACKED = 1024 * 2**20
ZIP = b"PK\3\4"
COMPOUND = b"\xd0\xcf\x11\xe0"  # an .xls, or any later workbook with a password
NO_WORKBOOK = "This is not a workbook: save it from the spreadsheet as .xlsx."
_OTHER_FORMATS = {"xl/workbook.bin": ".xlsb", "content.xml": ".ods"}  # by a part that each has
_NO_FORMULAS = (
    "This is an {} file, and calc needs an .xlsx or .xlsm, as it can read and write formulas in no other "
    "format: save it from the spreadsheet as .xlsx."
)


class FileFault(Exception):
    """A fault in or about a file. Its text is the line that a command prints."""

    def __init__(self, path: Path | str, sentence: str, sheet: str = "", cell: str = "") -> None:
        place = [str(path), *([f"sheet {sheet}"] if sheet else []), *([cell] if cell else [])]
        super().__init__(f"{', '.join(place)}: {sentence}")


def read_start(path: Path, limit: int, size: int = 8) -> bytes:
    """The first `size` bytes of a file, once it is known to be readable and within `limit` bytes."""
    try:
        if path.is_dir():
            raise FileFault(path, "This is a folder: name a file.")
        if path.exists() and not path.is_file():
            raise FileFault(path, "This is not an ordinary file: save the data as a file and name that.")
        if path.stat().st_size > limit:
            raise FileFault(path, f"The file is larger than the limit of {limit >> 20:,} MB: split it.")
        with path.open("rb") as file:
            return file.read(size)
    except FileNotFoundError:
        raise FileFault(path, "There is no such file: check the name and the folder.") from None
    except PermissionError:
        raise FileFault(path, "The file is locked or not yours to read: close it, or use a copy.") from None
    except OSError as error:
        raise FileFault(path, f"The file cannot be read ({error.strerror}): use a local copy.") from None


def check_workbook(path: Path) -> None:
    """Refuse at once a file that is not an .xlsx or .xlsm workbook of a workable size."""
    start = read_start(path, LARGEST_WORKBOOK)
    if not start.startswith(b"PK") and path.suffix.lower() in (".xls", ".xlt"):
        raise FileFault(path, _NO_FORMULAS.format(".xls"))
    if start.startswith(COMPOUND):
        raise FileFault(path, "This is an old .xls or has a password: save it as .xlsx with no password.")
    if not start.startswith(b"PK"):
        raise FileFault(path, NO_WORKBOOK)
    try:
        with zipfile.ZipFile(path) as archive:
            parts = archive.infolist()
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
        raise FileFault(path, "The workbook is damaged: open it in Excel and save it again.") from None
    for part in parts:
        if part.filename in _OTHER_FORMATS:
            raise FileFault(path, _NO_FORMULAS.format(_OTHER_FORMATS[part.filename]))
    if not any(part.filename.lower().endswith("workbook.xml") for part in parts):
        raise FileFault(path, "This is not an .xlsx workbook: save it from the spreadsheet as .xlsx.")
    check_unpacked(path, parts)


def check_unpacked(path: Path, parts: list[zipfile.ZipInfo]) -> None:
    if sum(part.file_size for part in parts) > LARGEST_UNPACKED:
        raise FileFault(path, f"The workbook unpacks to over {LARGEST_UNPACKED >> 20:,} MB: split it.")


def check_output(path: Path, *, force: bool, inputs: tuple[Path, ...] = ()) -> None:
    """Refuse at once an output that cannot be written, or would replace an input or an unforced file."""
    try:
        target = _destination(path)
        if target.exists() and any(source.exists() and target.samefile(source) for source in inputs):
            raise FileFault(path, "This is the input, which is never changed: choose another name.")
        if target.exists() and not force:
            raise FileFault(path, "The file exists: choose another name, or add --force to replace it.")
        if path.is_symlink() and not force:
            raise FileFault(
                path, f"This is a link to {target}: choose another name, or add --force to write there."
            )
        _check_writable(path, target)
    except OSError as error:
        raise FileFault(path, f"This name cannot be used ({error.strerror}): choose another.") from None


def write_file(path: Path, content: bytes) -> None:
    """Write all of `content` or leave `path` as it was. A symbolic link is written through."""
    try:
        target = _destination(path)
        _check_writable(path, target)
        replace_content(target, content)
    except OSError as error:
        raise FileFault(
            path,
            f"The file cannot be written ({error.strerror}): {remedy_for(error, 'close it')}, "
            "or choose another place.",
        ) from None


def remedy_for(error: OSError, otherwise: str) -> str:
    """What to do about a write that failed."""
    if error.errno == errno.EFBIG:
        return "raise the limit on the size of a file"
    return "free some space" if error.errno in (errno.ENOSPC, errno.EDQUOT) else otherwise


@contextlib.contextmanager
def temporary_folder() -> Iterator[Path]:
    """A folder for files that another program must read."""
    import tempfile

    place = "The temporary folder"
    try:
        place = tempfile.gettempdir()
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            yield Path(folder)
    except OSError as error:
        raise FileFault(
            place,
            f"A temporary file cannot be written ({str(error.strerror).partition(' in [')[0]}): "
            f"{remedy_for(error, 'free some space')}, or set TMPDIR to another folder.",
        ) from None


def _destination(path: Path) -> Path:
    """The file that writing to `path` would make or replace, at the end of any symbolic links."""
    with contextlib.suppress(FileNotFoundError, NotADirectoryError):
        mode = path.stat().st_mode  # which fails if links go round in a circle
        if stat.S_ISDIR(mode):
            raise FileFault(path, "This is a folder: name the file to write.")
        if not stat.S_ISREG(mode):
            raise FileFault(path, "This is a device or a pipe: name an ordinary file to write.")
    target = path.resolve() if path.is_symlink() else path
    if not target.parent.is_dir():
        folder = "The folder" if target == path else f"The link's folder {target.parent}"
        raise FileFault(path, f"{folder} does not exist: create it, or choose another.")
    return target


def _check_writable(path: Path, target: Path) -> None:
    if target.exists() and not os.access(target, os.W_OK):
        raise FileFault(path, "The file is read-only: make it writable, or choose another name.")
    if not os.access(target.parent, os.W_OK):
        raise FileFault(path, "The folder is read-only or not yours to write in: choose another place.")
