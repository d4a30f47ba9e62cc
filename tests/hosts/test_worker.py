"""The worker and the pipe to it, which need no office suite."""

import sys
from dataclasses import replace

import pytest

from xl_batchq import catalogue
from xl_batchq.hosts import interpreter, worker
from xl_batchq.hosts.calc.inside.link import EXPLAINING, Link, NoWorker


def test_the_worker_answers_whatever_libreoffice_has_set_and_comes_back_from_the_dead(monkeypatch):
    monkeypatch.setenv("PYTHONHOME", "/nowhere")
    link = Link(interpreter.worker_command())
    try:
        assert link.ask("BATCH_CT_S1", [[[0.5], [2]], 1]) == [[2], ["#NUM!"]]
        assert "Zoë" in link.ask("BATCHQ_WHY", ["BATCH_CT_S1", "Zoë", 1])[0][0]
        link.process.kill()
        assert link.ask("BATCH_CT_S1", [0.75, 1]) == [[4]]
        assert link.ask("FROM_A_LATER_RELEASE", []) == [["#NAME?"]]
    finally:
        link.close()


def test_calc_knows_every_function_that_takes_another_s_arguments():
    functions = catalogue.functions().values()
    assert set(EXPLAINING) == {f.name for f in functions if "function_name" in [a.name for a in f.arguments]}


def test_a_call_that_kills_the_worker_fails_alone():
    code = "print('hello')\nwhile 'FATAL' not in input(): print([[1]], flush=True)"
    link = Link([sys.executable, "-c", code])
    try:
        with pytest.raises(NoWorker, match="stopped during"):
            link.ask("FATAL", [])
        assert link.ask("OTHER", []) == [[1]]
    finally:
        link.close()


def test_a_python_that_cannot_start_is_not_tried_for_each_cell(tmp_path):
    link = Link(
        [sys.executable, "-c", "import sys; open(sys.argv[1], 'a').write('x')", str(tmp_path / "tries")]
    )
    for _ in range(20):
        with pytest.raises(NoWorker, match="xl-batchq doctor"):
            link.ask("BATCHQ_VERSION", [])
    assert (tmp_path / "tries").read_text() == "x"


def test_a_fault_of_our_own_becomes_an_error_and_a_sentence(monkeypatch):
    broken = replace(catalogue.functions()["BATCHQ_VERSION"], compute=lambda: {}["key"], table=True)
    monkeypatch.setitem(catalogue.functions(), "BROKEN", broken)
    ((error, sentence),) = worker.answer("BROKEN", [])
    assert error == "#VALUE!" and "KeyError" in sentence


def test_packages_of_pip_install_user_stay_in_reach(monkeypatch, tmp_path):
    monkeypatch.setattr(interpreter.site, "getusersitepackages", lambda: str(tmp_path))
    assert interpreter.command()[1:] == ["-I"]
    monkeypatch.syspath_prepend(tmp_path)
    assert interpreter.command()[1:] == ["-E", "-P"]
