"""Writing over users' files."""

import contextlib
import errno
import os
import signal
import stat
import subprocess
import sys

import pytest

from xl_batchq.readers import replacing
from xl_batchq.readers.files import FileFault, check_output, write_file

resource = pytest.importorskip("resource", reason="modes, links and limits are those of POSIX")


@contextlib.contextmanager
def size_limit(size):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.fixture(params=["Linux", "no nameless files", "no /proc"])
def old(request, tmp_path, monkeypatch):
    """An earlier output, on each kind of system."""
    if request.param == "no nameless files":
        monkeypatch.delattr(os, "O_TMPFILE", raising=False)
    if request.param == "no /proc":
        monkeypatch.setattr(replacing, "_OPEN_FILES", tmp_path / "none")
    (file := tmp_path / "plan.xlsx").write_bytes(b"the old plan")
    return file


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


@pytest.mark.parametrize("mode", [0o600, 0o664, 0o750])
def test_the_mode_and_the_owner_stay(old, mode):
    if os.geteuid() == 0:
        os.chown(old, 1234, 4321)
    old.chmod(mode)
    before = old.stat()
    write_file(old, b"new")
    after = old.stat()
    assert (stat.S_IMODE(after.st_mode), after.st_uid, after.st_gid) == (mode, before.st_uid, before.st_gid)
    assert contents(old.parent) == {"plan.xlsx": b"new"}


def test_a_new_file_has_the_usual_mode(old):
    write_file(new := old.with_name("new.xlsx"), b"new")
    assert new.stat().st_mode == old.stat().st_mode


def test_a_system_with_no_owners_is_no_fault(old, monkeypatch):
    for name in ("fchown", "fchmod", "listxattr"):
        monkeypatch.delattr(os, name, raising=False)
    write_file(old, b"new")
    assert contents(old.parent) == {"plan.xlsx": b"new"}


@pytest.mark.parametrize("dangling", [False, True])
def test_symbolic_links_are_written_through_but_only_by_force(old, dangling):
    (old.parent / "links").mkdir()
    (first := old.parent / "links/first.xlsx").symlink_to("../plan.xlsx")
    (second := old.parent / "second.xlsx").symlink_to(first)
    if dangling:
        old.unlink()
    with pytest.raises(FileFault, match="add --force"):
        check_output(second, force=False)
    check_output(second, force=True)
    write_file(second, b"new")
    assert old.read_bytes() == b"new" and first.is_symlink() and second.is_symlink()


@pytest.mark.parametrize("content", [b"short", b"much longer than the old plan"])
def test_every_hard_link_has_the_new_content(old, content):
    old.with_name("twin.xlsx").hardlink_to(old)
    write_file(old, content)
    assert contents(old.parent) == {"plan.xlsx": content, "twin.xlsx": content}


def test_a_hard_linked_file_is_put_back_if_the_disk_fills_meanwhile(old, monkeypatch):
    old.with_name("twin.xlsx").hardlink_to(old)
    faults = [None, OSError(errno.ENOSPC, "No space left on device"), None]

    def fsync(_):
        if fault := faults.pop(0):
            raise fault

    monkeypatch.setattr(replacing, "_give_name", lambda file, name: name.touch() or True)
    monkeypatch.setattr(os, "fsync", fsync)
    with pytest.raises(FileFault, match="free some space"):
        write_file(old, b"much longer than the old plan")
    assert contents(old.parent) == {"plan.xlsx": b"the old plan", "twin.xlsx": b"the old plan"}


def test_a_write_that_fails_leaves_only_the_old_file(old):
    with pytest.raises(FileFault, match="raise the limit"), size_limit(100):
        write_file(old, b"x" * 101)
    assert contents(old.parent) == {"plan.xlsx": b"the old plan"}


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda output, source: output.symlink_to(source), "is the input"),
        (lambda output, source: output.hardlink_to(source), "is the input"),
        (lambda output, _: output.symlink_to(output), "cannot be used"),
        (lambda output, _: output.symlink_to("gone/plan.xlsx"), "gone does not exist"),
        (lambda output, source: output.symlink_to(source.parent), "is a folder"),
        (lambda output, _: os.mkfifo(output), "device or a pipe"),
    ],
)
def test_what_force_does_not_allow(tmp_path, make, words):
    (source := tmp_path / "input.xlsx").touch()
    make(output := tmp_path / "output.xlsx", source)
    with pytest.raises(FileFault, match=words):
        check_output(output, force=True, inputs=(source,))


@pytest.mark.parametrize("what", ["file", "folder"])
def test_what_is_read_only_is_refused_before_the_work(tmp_path, monkeypatch, what):
    (file := tmp_path / "plan.xlsx").touch()
    guarded = file if what == "file" else tmp_path
    monkeypatch.setattr(os, "access", lambda path, _: path != guarded)  # no mode stops root
    with pytest.raises(FileFault, match=f"The {what} is read-only"):
        check_output(file, force=True)


def test_a_draft_that_a_killed_run_left_is_removed_but_not_a_fresh_one(tmp_path):
    for name in (".xl_batchq-1.partial", ".xl_batchq-2.partial", "theirs.partial"):
        (tmp_path / name).touch()
        if "2" not in name:
            os.utime(tmp_path / name, (0, 0))
    write_file(tmp_path / "plan.xlsx", b"")
    assert set(contents(tmp_path)) == {".xl_batchq-2.partial", "theirs.partial", "plan.xlsx"}


STOPPED_WHILE_WRITING = """
import os, sys
from pathlib import Path
from xl_batchq.readers.files import write_file

if sys.argv[3] == "named":
    vars(os).pop("O_TMPFILE", None)
os.fsync = lambda _: os.kill(os.getpid(), int(sys.argv[2]))
write_file(Path(sys.argv[1]), b"new")
"""


@pytest.mark.parametrize(
    ("stop", "draft", "left"), [(signal.SIGTERM, "named", b"new"), (signal.SIGKILL, "nameless", b"old")]
)
def test_a_process_that_is_stopped_leaves_one_whole_file(tmp_path, stop, draft, left):
    if draft == "nameless":
        if (nameless := replacing._nameless_file(tmp_path, 0o600)) is None:
            pytest.skip("this disk has no nameless files")
        nameless.close()
    (file := tmp_path / "plan.xlsx").write_bytes(b"old")
    done = subprocess.run([sys.executable, "-c", STOPPED_WHILE_WRITING, file, str(int(stop)), draft])
    assert (done.returncode, contents(tmp_path)) == (-stop, {"plan.xlsx": left})
