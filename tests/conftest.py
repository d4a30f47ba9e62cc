import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    max_examples=40,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_sessionstart(session):
    """Where several processes run the tests, compile the factory's simulator once, and not in each."""
    if getattr(session.config.option, "numprocesses", None) and not hasattr(session.config, "workerinput"):
        plant = session.config.rootpath / "workbook_templates" / "factory.xlsx"
        compiling = subprocess.Popen(
            [sys.executable, "-m", "xl_batchq", "plan", plant], stdout=subprocess.DEVNULL
        )
        session.config.add_cleanup(compiling.wait)


@pytest.fixture(scope="session")
def public_data():
    """The folder of public factory models and logs, which are not ours to ship."""
    folder = os.environ.get("XL_BATCHQ_DATA")
    if not folder:
        pytest.skip("XL_BATCHQ_DATA is not set to the folder of public data")
    return Path(folder)


@pytest.fixture
def brief_simulations(monkeypatch):
    """For tests of many cards that do not judge accuracy: the simulated route with a fiftieth of its work."""
    from tests.reference import forget_answers
    from xl_batchq.answers import simulated

    for name in ("USUAL_WORK", "MOST_WORK"):
        monkeypatch.setattr(simulated, name, getattr(simulated, name) // 50)
    forget_answers()
    yield
    forget_answers()
