import contextlib
import os

import pytest

from tests.hosts.desktop import Unavailable, temporary_desktop

collect_ignore = ["scripts"]  # they run on other interpreters


@contextlib.contextmanager
def _desktop():
    try:
        with temporary_desktop() as desktop:
            yield desktop
    except Unavailable as reason:
        (pytest.fail if os.environ.get("XL_BATCHQ_REQUIRE_OFFICE") == "1" else pytest.skip)(str(reason))


@pytest.fixture(scope="session")
def calc():
    """A computer with the extension installed, which tests leave as they find it."""
    with _desktop() as desktop:
        desktop.install()
        yield desktop


@pytest.fixture
def fresh_desktop():
    with _desktop() as desktop:
        yield desktop
