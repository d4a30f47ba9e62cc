"""Installing, removing and diagnosing the add-in, for the user who runs the command."""

import sys
import zipfile
from collections.abc import Iterator
from pathlib import Path

from xl_batchq import __version__
from xl_batchq.hosts import interpreter
from xl_batchq.hosts.checks import Check, HostFault
from xl_batchq.hosts.excel import addin, windows
from xl_batchq.readers.files import FileFault, write_file

TITLE = "Excel"
FILE_NAME = "xl_batchq.xlam"  # workbooks link to this name, so it never changes
build = addin.build
is_ours = addin.is_ours

_INSTALL = "Close Excel and run xl-batchq install."
_NO_CHILD_PROCESSES = "d4f940ab-401b-4efc-aadc-ad5f3c50688a"
_NO_WINDOWS_CALLS = "92e97fa1-2edf-4476-bdd6-9dd0b4dddc7b"
_DEFENDER_RULES = {
    _NO_CHILD_PROCESSES: "Block all Office applications from creating child processes",
    _NO_WINDOWS_CALLS: "Block Win32 API calls from Office macros",
}
_TRUST_SETTINGS = (
    ("Security", "DisableAllAddins", "Disable all Application Add-ins"),
    ("Security", "RequireAddinSig", "Require Application Add-ins to be signed by Trusted Publisher"),
    (r"Security\Trusted Locations", "AllLocationsDisabled", "Disable all Trusted Locations"),
)


def absence() -> str:
    if not windows.is_windows():
        return "Excel can run these functions on Windows only; here they run in LibreOffice Calc."
    return "" if windows.has_excel() else "Excel was not found."


def install() -> str:
    for check in (_check_python, _check_dlls, interpreter.check_answer, _check_xlwings):
        check().require()
    file = _file()
    if zipfile.is_zipfile(file) and not is_ours(file):
        raise HostFault(f"{file} is someone else's add-in: rename it and try again.")
    if not addin.is_current(file):
        content = build()
        try:
            file.parent.mkdir(parents=True, exist_ok=True)
            write_file(file, content)
        except (OSError, FileFault):
            raise HostFault(
                f"{file} is locked or read-only, or its disk is full. It is left as it was. {_INSTALL}"
            ) from None
    warnings = [f" {c.found} {c.remedy}" for c in (_check_defender(), _check_trust()) if c.remedy]
    return f"Installed xl_batchq {__version__} as {file}. Restart Excel if it is open.{''.join(warnings)}"


def uninstall() -> str:
    if not (windows.is_windows() and is_ours(_file())):
        return "The add-in is not installed for this user."
    try:
        _file().unlink()
    except OSError:
        raise HostFault(f"{_file()} is locked: close Excel and try again.") from None
    return f"Removed {_file()}"


def check_file(
    file: Path, remedy: str = "Close Excel and run xl-batchq install with the same --dir."
) -> Check:
    if not is_ours(file):
        return Check("Add-in", f"{file} is missing or damaged.", remedy)
    if not addin.is_current(file):
        return Check("Add-in", f"{file} was made by another version, xlwings or Python.", remedy)
    return Check("Add-in", f"{file}{' (locked: close Excel before you upgrade)' if _is_locked(file) else ''}")


def diagnose() -> Iterator[Check]:
    yield check_file(_file(), _INSTALL)
    yield _check_trust()
    yield _check_dlls()
    yield _check_defender()
    yield _check_python()
    yield interpreter.check_answer()
    yield _check_xlwings()


def _file() -> Path:
    return windows.start_folder() / FILE_NAME


def _is_locked(file: Path) -> bool:
    try:
        file.open("r+b").close()
    except OSError:
        return True
    return False


def _check_python() -> Check:
    if "WindowsApps" in sys.base_prefix:
        found = "Python from the Microsoft Store keeps what it writes hidden from Excel."
        return Check("Python", found, "Install Python from python.org, and xl_batchq into that.")
    return Check("Python", sys.version.split()[0])


def _check_dlls() -> Check:
    folder = windows.dll_folder()
    if missing := [name for name in windows.dll_names() if not (folder / name).is_file()]:
        version = missing[0].partition("-")[2].removesuffix(".dll")
        remedy = f'Run "{sys.executable}" -m pip install --force-reinstall xlwings=={version}'
        return Check(
            "xlwings' DLLs", f"{missing[0]} is not in {folder}.", f"{remedy}, then xl-batchq install."
        )
    return Check("xlwings' DLLs", str(folder))


def _check_xlwings() -> Check:
    """In a process of its own, as the commands never import xlwings."""
    code = "import os, xl_batchq.udfs; os.name == 'nt' and __import__('xlwings.com_server')"
    ok, said = interpreter.run([*interpreter.command(), "-c", code])
    if not ok:
        remedy = f'Run "{sys.executable}" -m pip install --force-reinstall pywin32'
        return Check("xlwings' server", f"It does not load ({said[:200]}).", remedy)
    return Check("xlwings' server", "It loads")


def _check_defender() -> Check:
    keys = (r"SOFTWARE\Policies\Microsoft\Windows Defender", r"SOFTWARE\Microsoft\Windows Defender")
    managed = windows.setting("HKEY_LOCAL_MACHINE", rf"{keys[0]}\Policy Manager", "ASRRules") or ""
    for rule, title in _DEFENDER_RULES.items():
        modes = [
            windows.setting("HKEY_LOCAL_MACHINE", rf"{key}\Windows Defender Exploit Guard\ASR\Rules", rule)
            for key in keys
        ]
        modes += [entry.partition("=")[2] for entry in str(managed).split("|") if rule in entry.lower()]
        if any(str(mode) in ("1", "6") for mode in modes):  # block, or block and warn
            remedy = f"Ask IT for an exclusion for {sys.executable} and {_file()}, or use xl-batchq calc."
            return Check("Defender", f'The rule "{title}" is on, and may stop the add-in.', remedy)
    return Check("Defender", "No rule against the add-in is visible")


def _check_trust() -> Check:
    for office in (r"Software\Policies\Microsoft\Office", r"Software\Microsoft\Office"):
        for key, name, title in _TRUST_SETTINGS:
            if windows.setting("HKEY_CURRENT_USER", rf"{office}\16.0\Excel\{key}", name) == 1:
                remedy = "Turn it off under File > Options > Trust Center, or ask IT to."
                return Check("Trust Center", f'"{title}" is on.', remedy)
    return Check("Trust Center", "Add-ins may load")
