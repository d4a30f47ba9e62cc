"""Both add-ins are zip files."""

import io
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path


def zipped(parts: Mapping[str, str | bytes]) -> bytes:
    """The same parts always give the same bytes."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in parts.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def part(file: Path, name: str) -> str:
    """The text of one part; "" if the file or the part is missing or damaged."""
    try:
        with zipfile.ZipFile(file) as archive:
            return archive.read(name).decode(errors="replace")
    except (OSError, KeyError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error):
        return ""
