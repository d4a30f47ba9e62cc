"""Opening and writing users' files, with one clear line for whatever goes wrong."""

import os
import zipfile
from pathlib import Path

LARGEST_WORKBOOK = 200 * 2**20
LARGEST_UNPACKED = 1024 * 2**20
_OLE_SIGNATURE = b"\xd0\xcf\x11\xe0"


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
    if start.startswith(_OLE_SIGNATURE):
        raise FileFault(path, "This is an old .xls or has a password: save it as .xlsx with no password.")
    if not start.startswith(b"PK"):
        raise FileFault(path, "This is not a workbook: save it from the spreadsheet as .xlsx.")
    try:
        with zipfile.ZipFile(path) as archive:
            parts = archive.infolist()
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
        raise FileFault(path, "The workbook is damaged: open it in Excel and save it again.") from None
    if not any(part.filename.lower().endswith("workbook.xml") for part in parts):
        raise FileFault(path, "This is not an .xlsx workbook: save it from the spreadsheet as .xlsx.")
    if sum(part.file_size for part in parts) > LARGEST_UNPACKED:
        raise FileFault(path, f"The workbook unpacks to over {LARGEST_UNPACKED >> 20:,} MB: split it.")


def check_output(path: Path, *, force: bool, inputs: tuple[Path, ...] = ()) -> None:
    """Refuse, before any work is done, an output that would replace an input or an unforced file."""
    try:
        if path.is_dir():
            raise FileFault(path, "This is a folder: name the file to write.")
        if not path.parent.is_dir():
            raise FileFault(path, "The folder does not exist: create it, or choose another.")
        if path.exists() and any(source.exists() and path.samefile(source) for source in inputs):
            raise FileFault(path, "This is the input, which is never changed: choose another name.")
        if path.exists() and not force:
            raise FileFault(path, "The file exists: choose another name, or add --force to replace it.")
    except OSError as error:
        raise FileFault(path, f"This name cannot be used ({error.strerror}): choose another.") from None


def write_file(path: Path, content: bytes) -> None:
    """Write all of `content` or leave `path` as it was."""
    partial = path.with_name(f".xl_batchq-{os.getpid()}.partial")
    try:
        try:
            partial.write_bytes(content)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise FileFault(
            path, f"The file cannot be written ({error.strerror}): close it, or choose another place."
        ) from None
