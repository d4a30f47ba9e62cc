"""Rules of the floor in the cases that have an exact answer."""

import math
from dataclasses import replace

import numpy as np
import pytest

from tests.floor.build import plant, product, step
from tests.reference import erlang
from xl_batchq.answers.factory import answer


def assert_cycle_time(result, exact):
    """Twice the half-width is about four standard errors."""
    assert result.cycle_time_half_width < 0.025 * exact
    assert result.cycle_time == pytest.approx(exact, abs=2 * result.cycle_time_half_width + 1e-3 * exact)


def interference(machines, people, tended, alone):
    """The output of machines that never lack work, and the mean number that wait for a person.

    The number that need a person is a birth-death chain. The time alone counts only through its mean.
    """
    weights = [1.0]
    for n in range(1, machines + 1):
        weights.append(weights[-1] * (machines - n + 1) / alone * tended / min(n, people))
    chances, n = np.array(weights) / sum(weights), np.arange(machines + 1)
    return chances @ np.minimum(n, people) / tended, chances @ np.maximum(n - people, 0)


@pytest.mark.parametrize(("machines", "people"), [(4, 1), (7, 2)])
def test_machine_interference_limits_the_start_rate(machines, people):
    """An exponential setup of 1 h needs a person, and the run of 3 h does not."""
    most, _ = interference(machines, people, 1, 3)
    cell = {"machines": machines, "labour": "Crew", "setup_time": 1, "setup_scv": 1}
    work = step("Cell", 3, 0.2, attended=0, setup_per="lot")
    result = answer(plant(product("A", 1.1 * most, work), Cell=cell, pools={"Crew": people}))
    assert max(result.stations[0].load, result.pools[0].load) < 1  # so no load shows it
    assert result.overloaded == ("Cell",)
    assert result.max_start_rate == pytest.approx(most, rel=0.015)


def test_one_person_for_two_machines_is_one_server():
    """M/M/1 at 70%: the time is exponential, with a mean of 1 / 0.3."""
    cell = {"machines": 2, "labour": "Crew"}
    result = answer(plant(product("A", 0.7, step("Cell")), Cell=cell, pools={"Crew": 1}))
    assert_cycle_time(result, 1 / 0.3)
    assert result.cycle_time_95 == pytest.approx(math.log(20) / 0.3, rel=0.04)
    assert result.pools[0].load == pytest.approx(0.7, abs=0.01)
    second_machine_waits = 0.7**2 / 2  # whenever two lots or more are there
    assert result.pools[0].machine_time_lost == pytest.approx(second_machine_waits, abs=0.01)
    assert result.stations[0].waiting_for_people == pytest.approx(second_machine_waits, abs=0.01)


def test_one_person_for_two_stations_is_one_server():
    tended = {"labour": "Crew"}
    products = product("A", 0.4, step("Saw")), product("B", 0.3, step("Mill"))
    assert_cycle_time(answer(plant(*products, Saw=tended, Mill=tended, pools={"Crew": 1})), 1 / 0.3)


def test_an_alternate_makes_two_stations_one_queue():
    """M/M/2, although its own station alone would be loaded to 150%."""
    either = replace(step("Old"), alternate=step("New"))
    result = answer(plant(product("A", 1.5, either), Old=1, New=1))
    assert_cycle_time(result, 1 + erlang(2, 1.5) / 0.5)
    # With a lone lot, the flows into and out of "only New is busy" balance: 2.5·p(New) = p(2 lots).
    empty = 1 / 7
    one, two = 1.5 * empty, 1.5**2 / 2 * empty
    new = 1 - empty - one + two / 2.5
    assert [s.utilisation for s in result.stations] == pytest.approx([1.5 - new, new], abs=0.01)


def line_without_buffers(rate, names):
    return plant(product("A", rate, *map(step, names)), **{name: {"buffer": 0} for name in names})


@pytest.mark.parametrize(("names", "most"), [("AB", 2 / 3), ("ABC", 22 / 39)])
@pytest.mark.parametrize("rate", [0.4, 0.8])
def test_exponential_machines_with_no_buffers_have_hunts_rate(names, most, rate):
    """Hunt, Sequential arrays of waiting lines, Operations Research 4(6), 1956."""
    result = answer(line_without_buffers(rate, names))
    assert bool(result.overloaded) == (rate > most)
    assert result.max_start_rate == pytest.approx(most, rel=0.015)


def test_the_wait_outside_a_full_buffer_counts():
    assert_cycle_time(answer(line_without_buffers(0.6, "A")), 1 / 0.4)


def test_a_batch_timer_with_machines_to_spare():
    """A batch that never fills has its first lot, which waits T, and λT more, which wait T/2 on average."""
    oven = {"machines": 3, "min_batch": 50, "max_batch": 50, "max_wait": 4}
    result = answer(plant(product("A", 0.5, step("Oven", 1, 0, per="batch")), Oven=oven))
    assert_cycle_time(result, 1 + (4 + 2 * 2) / 3)
    assert result.stations[0].mean_batch == pytest.approx(3, rel=0.02)


def test_shortest_first_is_cobhams_priority_queue():
    products = product("Long", 0.2, step("Saw", 2, 0)), product("Short", 0.6, step("Saw", 0.5, 0))
    result = answer(plant(*products, Saw={"dispatch": "shortest"}))
    residual = (0.2 * 2**2 + 0.6 * 0.5**2) / 2
    exact = [2 + residual / (0.7 * 0.3), 0.5 + residual / 0.7]
    assert [p.cycle_time for p in result.products] == pytest.approx(exact, rel=0.03)


def test_the_share_on_time_of_an_exponential_lead_time():
    result = answer(plant(product("A", 0.6, step("Saw"), quoted_lead_time=4), Saw=1))
    assert result.on_time == pytest.approx(1 - math.exp(-0.4 * 4), abs=0.01)
    assert result.lead_time_90 == pytest.approx(math.log(10) / 0.4 / 24, rel=0.03)


def test_a_setup_for_each_lot_is_pollaczek_and_khinchines_queue():
    press = {"setup_time": 0.5, "setup_scv": 0}
    result = answer(plant(product("A", 0.5, step("Press", setup_per="lot")), Press=press))
    assert_cycle_time(result, 1.5 + 0.5 * (1 + 1.5**2) / (2 * 0.25))
