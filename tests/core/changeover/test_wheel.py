import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.core.changeover.models import drawn_wheel, wheel


def pseudo_conservation_law(model, rate):
    """Σ ρ(i)·E[W(i)] for exhaustive cyclic polling (Boxma and Groenendijk)."""
    loads = rate * model.mix * model.process_time
    load, setups = loads.sum(), model.setup_time.sum()
    work = (rate * model.mix * model.process_time**2 * (1 + model.process_scv)).sum()
    setups_squared = setups**2 + (model.setup_scv * model.setup_time**2).sum()
    return (
        load * work / (2 * (1 - load))
        + load * setups_squared / (2 * setups)
        + setups * (load**2 - (loads**2).sum()) / (2 * (1 - load))
    )


@given(st.integers(0, 10**6), st.sampled_from([1e-6, 0.1, 0.5, 0.9, 0.999, 1 - 1e-7]))
def test_pseudo_conservation_law(seed, load):
    model = drawn_wheel(seed)
    rate = load / model.time_on_machine
    weighted = (rate * model.mix * model.process_time) @ model.queue_times(rate)
    assert weighted == pytest.approx(pseudo_conservation_law(model, rate), rel=1e-7)


def test_pseudo_conservation_law_with_200_products():
    model = drawn_wheel(1, products=200)
    rate = 0.95 / model.time_on_machine
    weighted = (rate * model.mix * model.process_time) @ model.queue_times(rate)
    assert weighted == pytest.approx(pseudo_conservation_law(model, rate), rel=1e-9)


def test_symmetric_wheel_has_the_closed_form():
    # δ²/(2r) + (N·λ·E(S²) + r·(N − ρ)) / (2(1 − ρ)), with each product's λ and each setup's r and δ².
    waits = wheel([1] * 4, 2, 0.5, 3, 0.2).queue_times(0.4)
    assert waits == pytest.approx([1.8 / 6 + (4 * 0.1 * 6 + 3 * 3.2) / 0.4] * 4)


def test_without_setups_equal_jobs_wait_as_in_one_queue():
    assert wheel([3, 1, 2], 1, 1, 0, 1).queue_time(0.8) == pytest.approx(4.0)


def test_a_rare_product_waits_longer_than_a_common_one():
    common, rare, unmade = wheel([9, 1, 0], 1, 1, 2, 0).queue_times(0.8)
    assert common < rare < unmade


def test_the_starting_point_of_the_wheel_does_not_matter():
    model = drawn_wheel(3, products=5)
    turned = wheel(*(np.roll(values, 2) for values in vars(model).values()))
    assert turned.queue_times(0.01) == pytest.approx(np.roll(model.queue_times(0.01), 2))
