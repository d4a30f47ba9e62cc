"""Each equation of Wu, McGinnis and Zwart (2008), written out as printed, against the models."""

from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from tests.core.simulated import assert_within_interval, stopping_machines
from xl_batchq.answers.papers import cycle_time, queue_time
from xl_batchq.core.batching import BatchQueue
from xl_batchq.core.interruptions import Breakdowns, RandomMaintenance, WarmUp, availability, effective_time
from xl_batchq.model.errors import Overloaded

LAMBDA, MU, ETA, THETA = 0.7, 1.3, 0.11, 0.6
S, D, T, PM_RATE = 1 / MU, 1 / THETA, 0.9, 0.08
C0, CD, CT = 0.4, 2.5, 0.3
S2, D2, T2 = S**2 * (1 + C0), D**2 * (1 + CD), T**2 * (1 + CT)
A = THETA / (THETA + ETA)
G, G2 = S + S * ETA * D, S2 * (1 + ETA * D) ** 2 + S * ETA * D2

MM1 = {"arrival_rate": LAMBDA, "job_time": S}
MG1 = MM1 | {"process_scv": C0}
FAILING = {"mean_uptime": 1 / ETA, "mean_repair": D}
GENERAL = Breakdowns(**MG1, **FAILING, repair_scv=CD)
COLD = WarmUp(**MG1, warmup_time=T, warmup_scv=CT)
MAINTAINED = RandomMaintenance(**MG1, pm_interval=1 / PM_RATE, pm_time=D, pm_scv=CD)

both_methods = pytest.mark.parametrize("method", ["formula", "precise"])
loads, scvs, times = st.floats(0.01, 0.98), st.floats(0, 5), st.floats(0.05, 50)


def test_eqs_2_3_generalised_service_time():
    time = effective_time(job_time=S, **FAILING, setup_time=4, jobs_per_setup=5)
    assert time.mean == approx(S + S * ETA * D + 4 / 5)  # Eq. 3
    assert time.mean == approx(S / A + 4 / 5)  # Eqs. 3a, 3b


def test_eq_4_availability():
    assert availability(**FAILING) == approx((1 / ETA) / (1 / ETA + D))  # Eq. 4a
    assert availability(**FAILING) == approx(THETA / (THETA + ETA))  # Eq. 4b


def test_table_1():
    natural = effective_time(job_time=S, process_scv=C0)
    assert (natural.mean, natural.variance, natural.scv) == approx((S, S**2 * C0, C0))
    failing = effective_time(job_time=S, process_scv=C0, **FAILING, repair_scv=CD)
    assert failing.mean == approx(S / A)
    assert failing.variance == approx(S**2 * C0 / A**2 + D2 * (1 - A) * S / (A * D))
    assert failing.scv == approx(C0 + (1 + CD) * A * (1 - A) * D / S)


def test_eqs_18_19_setups():
    time = effective_time(job_time=S, process_scv=C0, setup_time=T, jobs_per_setup=6, setup_scv=CT)
    assert time.mean == approx(S + T / 6)
    assert time.variance == approx(S**2 * C0 + T**2 * CT / 6 + 5 / 36 * T**2)


@both_methods
def test_eqs_5_to_9_run_based_mm1(method):
    model, rho = Breakdowns(**MM1, **FAILING, basis="run"), LAMBDA / (MU * A)
    wait = queue_time(model, method)
    assert wait == approx(LAMBDA * wait / (MU * A) + rho / (MU * A) + rho * (1 - A) / THETA)  # Eqs. 6, 7
    assert wait == approx(rho / (1 - rho) / (MU * A) + rho / (1 - rho) * (1 - A) / THETA)
    assert cycle_time(model, method) == approx(1 / (1 - rho) / (MU * A) + rho / (1 - rho) * (1 - A) / THETA)


@both_methods
def test_eqs_10_11_run_based_mg1(method):
    wait, rho = queue_time(replace(GENERAL, basis="run"), method), LAMBDA * G
    assert wait == approx(LAMBDA * wait * G + rho * G2 / (2 * G))
    assert wait == approx((1 + G2 / G**2 - 1) / 2 * rho / (1 - rho) * G)


@both_methods
def test_eqs_12_to_14_warm_up_mm1(method):
    model, rho = WarmUp(**MM1, warmup_time=1 / THETA), LAMBDA / MU
    wait = queue_time(model, method)
    assert wait == approx(LAMBDA * wait / MU + rho / MU + (1 - rho) / THETA)
    assert wait == approx(rho / (1 - rho) / MU + 1 / THETA)
    assert cycle_time(model, method) == approx(1 / (1 - rho) / MU + 1 / THETA)


@both_methods
def test_eqs_15_16_warm_up_mg1(method):
    wait, rho = queue_time(COLD, method), LAMBDA * S
    extra = (1 / LAMBDA) / (1 / LAMBDA + T) * T + T / (1 / LAMBDA + T) * T2 / (2 * T)
    assert wait == approx(LAMBDA * wait * S + rho * S2 / (2 * S) + (1 - rho) * extra)
    assert wait == approx(rho * S2 / (2 * S) / (1 - rho) + extra)
    assert cycle_time(COLD, method) == approx(wait + S)


@both_methods
def test_eq_17_product_setups_are_case_s3(method):
    model = BatchQueue(
        arrival_rate=LAMBDA, process_time=S, process_scv=C0, setup_time=T, run_length=6, setup_scv=CT
    )
    mean, second = S + T / 6, S2 + 2 * S * T / 6 + T2 / 6
    wait = queue_time(model, method)
    assert wait == approx(LAMBDA * wait * mean + LAMBDA * mean * second / (2 * mean))


def test_eq_20_general_arrivals_and_its_time_based_form():
    rho, model = LAMBDA * G, replace(GENERAL, arrival_scv=0.3)
    kingman = (0.3 + G2 / G**2 - 1) / 2 * rho / (1 - rho) * G
    assert queue_time(replace(model, basis="run"), "formula") == approx(kingman)
    assert queue_time(model, "formula") == approx(kingman + (1 - A) * D2 / (2 * D))


@both_methods
def test_eqs_21_to_24_time_based_mm1(method):
    model, rho = Breakdowns(**MM1, **FAILING), LAMBDA / (MU * A)
    wait = queue_time(model, method)
    assert wait == approx(LAMBDA * wait / (MU * A) + rho / (MU * A) + (1 - A) / THETA)
    assert wait == approx(rho / (1 - rho) / (MU * A) + (1 - A) / (1 - rho) / THETA)
    assert cycle_time(model, method) == approx(1 / (1 - rho) / (MU * A) + (1 - A) / (1 - rho) / THETA)
    assert wait - queue_time(replace(model, basis="run"), method) == approx((1 - A) / THETA)


@both_methods
def test_eqs_25_to_27_time_based_mg1(method):
    wait, rho, idle_down = queue_time(GENERAL, method), LAMBDA * G, D * ETA / (1 + D * ETA)
    assert wait == approx(LAMBDA * wait * G + rho * G2 / (2 * G) + (1 - rho) * idle_down * D2 / (2 * D))
    assert wait == approx(rho * G2 / (2 * G) / (1 - rho) + idle_down * D2 / (2 * D))
    assert cycle_time(GENERAL, method) == approx(wait + G)


@both_methods
@given(load=loads, process_scv=scvs, repair=times, repair_scv=scvs)
def test_theorem_1_the_gap_of_eq_28_does_not_depend_on_load(method, load, process_scv, repair, repair_scv):
    down = repair / (40 + repair)
    model = Breakdowns(
        arrival_rate=load * (1 - down),
        job_time=1,
        process_scv=process_scv,
        mean_uptime=40,
        mean_repair=repair,
        repair_scv=repair_scv,
    )
    run_based = queue_time(replace(model, basis="run"), method)
    gap = down * repair * (1 + repair_scv) / 2
    assert queue_time(model, method) - run_based == approx(gap, rel=1e-4, abs=1e-5 * run_based)


@both_methods
def test_eqs_29_to_31_maintenance_mm1(method):
    model = RandomMaintenance(**MM1, pm_interval=1 / PM_RATE, pm_time=1 / THETA)
    total = LAMBDA + PM_RATE
    rho_hat, mix = total / MU, LAMBDA / total + PM_RATE / total * MU**2 / THETA**2
    jobs = LAMBDA * rho_hat / MU * mix / (1 - LAMBDA / MU)
    pms = PM_RATE / MU * rho_hat / (1 - LAMBDA / MU) * mix / (1 - LAMBDA / MU - PM_RATE / THETA)
    assert LAMBDA * queue_time(model, method) == approx(jobs)
    assert PM_RATE * queue_time(replace(model, who="maintenance"), method) == approx(pms)
    assert total * queue_time(replace(model, who="all"), method) == approx(jobs + pms)


@both_methods
def test_eqs_32_to_34_maintenance_mg1(method):
    rho1, rho2, share = LAMBDA * S, PM_RATE * D, LAMBDA / (LAMBDA + PM_RATE)
    ahead = rho1 * S2 / (2 * S) + rho2 * D2 / (2 * D)
    jobs, pms = ahead / (1 - rho1), ahead / ((1 - rho1 - rho2) * (1 - rho1))
    expected = {
        "jobs": (jobs, S),
        "maintenance": (pms, D),
        "all": (share * jobs + (1 - share) * pms, share * S + (1 - share) * D),
    }
    for who, (wait, service) in expected.items():
        model = replace(MAINTAINED, who=who)
        assert (queue_time(model, method), cycle_time(model, method)) == approx((wait, wait + service))


@both_methods
def test_warm_up_leaves_capacity_alone_and_setups_do_not(method):
    near_full = 0.999 * MU
    extra = queue_time(replace(COLD, arrival_rate=near_full, warmup_time=50), method)
    extra -= queue_time(replace(COLD, arrival_rate=near_full, warmup_time=0), method)
    assert 0 < extra < 50
    with pytest.raises(Overloaded):
        queue_time(replace(COLD, arrival_rate=MU), method)
    with pytest.raises(Overloaded):
        queue_time(BatchQueue(arrival_rate=near_full, process_time=S, setup_time=T, run_length=100), method)


@given(load=loads, arrival_scv=scvs, process_scv=scvs, machines=st.integers(1, 200))
def test_stops_that_take_no_time_leave_case_s1(load, arrival_scv, process_scv, machines):
    same = {"arrival_rate": load * machines / 3, "arrival_scv": arrival_scv, "process_scv": process_scv}
    same["machines"] = machines
    plain = queue_time(BatchQueue(process_time=3, **same), "formula")
    for model in (
        Breakdowns(job_time=3, mean_uptime=10, mean_repair=0, **same),
        WarmUp(job_time=3, warmup_time=0, **same),
        RandomMaintenance(job_time=3, pm_interval=10, pm_time=0, **same),
    ):
        assert queue_time(model, "formula") == approx(plain, rel=1e-9, abs=1e-12)


@given(load=loads, machines=st.integers(1, 200), stop=times, scv=scvs, unit=st.floats(1e-3, 1e3))
def test_a_change_of_time_unit_scales_every_result(load, machines, stop, scv, unit):
    def waits(unit):
        same = {"arrival_rate": load * machines / 2 / unit, "job_time": unit, "machines": machines}
        same["arrival_scv"] = scv
        return [
            queue_time(Breakdowns(mean_uptime=60 * unit, mean_repair=stop * unit, **same), "formula"),
            queue_time(WarmUp(warmup_time=stop * unit, **same), "formula"),
            queue_time(
                RandomMaintenance(pm_interval=110 * unit, pm_time=stop * unit, who="all", **same), "formula"
            ),
        ]

    assert waits(unit) == approx([unit * wait for wait in waits(1)])
    assert min(waits(1)) >= 0


def test_with_no_jobs_each_machines_pms_are_an_mg1_queue_of_their_own():
    model = replace(MAINTAINED, arrival_rate=0, machines=7, who="maintenance")
    assert queue_time(model, "formula") == approx(PM_RATE * D2 / (2 * (1 - PM_RATE * D)))


def test_among_many_idle_machines_every_job_waits_for_one_warm_up():
    assert queue_time(replace(COLD, machines=50), "formula") == approx(T)


@pytest.mark.parametrize(
    ("model", "stops"),
    [
        (replace(GENERAL, basis="run"), {"failure": (1 / ETA, (D, CD), "run")}),
        (GENERAL, {"failure": (1 / ETA, (D, CD), "time")}),
        (COLD, {"warmup": (T, CT)}),
        (MAINTAINED, {"pm": (1 / PM_RATE, (D, CD))}),
        (
            BatchQueue(
                arrival_rate=1, process_time=S, process_scv=C0, setup_time=T, run_length=6, setup_scv=CT
            ),
            {"setup": (6, (T, CT))},
        ),
    ],
)
def test_the_papers_models_agree_with_simpy(model, stops):
    model = replace(model, arrival_rate=0.4)
    seen = stopping_machines(rate=0.4, job=(S, C0), jobs=60_000, **stops)
    assert_within_interval(queue_time(model, "formula"), seen["queue"], widest=0.25)
    assert_within_interval(cycle_time(model, "formula"), seen["cycle"])
    if seen["pm"]:
        assert_within_interval(
            queue_time(replace(model, who="maintenance"), "formula"), seen["pm"], widest=0.3
        )


@pytest.mark.parametrize(("machines", "arrival_scv"), [(3, 1), (1, 0.25), (2, 2)])
def test_the_wait_of_a_pm_beyond_the_paper_is_near_simpy(machines, arrival_scv):
    same = {"machines": machines, "arrival_scv": arrival_scv}
    seen = stopping_machines(rate=0.5 * machines, job=(1, 0.5), pm=(8, (1, 0.5)), jobs=40_000, **same)
    model = RandomMaintenance(
        arrival_rate=0.5 * machines, job_time=1, process_scv=0.5, pm_interval=8, pm_time=1, pm_scv=0.5, **same
    )
    simulated = sum(seen["pm"]) / len(seen["pm"]) + 1
    assert cycle_time(replace(model, who="maintenance"), "precise") == approx(simulated, rel=0.1)
