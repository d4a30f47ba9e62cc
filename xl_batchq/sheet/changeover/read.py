"""A changeover model's figures to its machine: a queue in order of arrival, or a product wheel."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xl_batchq.core.changeover import Changeovers, FirstCome, Wheel
from xl_batchq.core.changeover.order import SLACK, job_chain, shares_agree
from xl_batchq.core.changeover.sequence import Array
from xl_batchq.model.errors import BadInput, Numbers, OutOfRange, plain, require, require_stable
from xl_batchq.model.time_units import Clock
from xl_batchq.sheet.cells import Grid, quoted
from xl_batchq.sheet.changeover.figures import Figures, figures_in
from xl_batchq.sheet.changeover.labels import VOCABULARY
from xl_batchq.sheet.changeover.layout import TOTAL_RATE
from xl_batchq.sheet.changeover.region import of


@dataclass(frozen=True)
class Model:
    """A model as read. `products` names the machine's products, in its order."""

    machine: Changeovers
    products: list[str]
    arrival_rate: float | None  # per the clock's time unit
    clock: Clock
    as_wheel: Callable[[], Wheel | None]
    order: str  # how the products follow one another, as a sentence
    assumed: list[str]
    left_out: list[str]
    has_mix: bool  # false if it was to come from rates that are all 0
    notes: list[str]  # on how the range was read

    @cached_property
    def wheel(self) -> Wheel | None:
        """The same products on a wheel, if the inputs allow one."""
        return self.as_wheel()

    def rate(self, given: Numbers | None = None) -> Numbers:
        """The arrival rate in the model's unit: `given`, or else its own. Overload is refused."""
        rate = self.arrival_rate if given is None else given / self.clock.shown_rate(1.0)
        if rate is None:
            raise BadInput(
                "Arrival rate is missing: add it as a row (all products together) or as a column of the "
                "product table."
            )
        require(
            self.has_mix | (rate == 0),
            "Every product's Arrival rate is 0, so there is no mix to scale up: enter the rates, or "
            "a Mix column.",
        )
        require_stable(self.machine.load(rate), self.clock.shown_rate(rate), self.clock.rate_words())
        return rate


def read_changeovers(grid: Grid) -> Model:
    figures = figures_in(grid)
    names, count, settings = figures.names, figures.count, figures.parts.settings
    if (machines := settings.get("machines")) and machines.value > 1:
        raise OutOfRange(
            "A changeover model is one machine: for several, use STATION_REPORT with a card that has "
            "Machines and Recipes.",
            cell=machines.cell,
        )
    rate, mix = _demand(figures)
    process_time = _complete(figures, "process_time")
    process_scv = _complete(figures, "process_scv", process_time)
    setup_time = _setup_times(figures)
    is_blank = np.isnan(setup_time)
    setup_time[is_blank] = 0.0
    setup_scv = figures.array("setup_scv", 2, setup_time)
    has_no_scv = np.isnan(setup_scv)
    setup_scv[has_no_scv] = 1.0
    arrival_scv = _arrival_scv(figures, rate)
    made = np.arange(count)
    in_turn = made - 1, made

    def wheel(shares: Array) -> Wheel:
        setups = {"setup_time": setup_time[in_turn], "setup_scv": setup_scv[in_turn]}
        return Wheel(mix=shares, process_time=process_time, process_scv=process_scv, **setups)

    def as_wheel() -> Wheel | None:
        is_possible = not is_wheel and arrival_scv == 1 and not is_blank[in_turn].any()
        return wheel(np.bincount(made, machine.mix, count).astype(float)) if is_possible else None

    occurs = np.zeros((count, count), dtype=bool)
    machine: Changeovers
    if is_wheel := "policy" in settings and settings["policy"].value == "wheel":
        machine = wheel(_wheel_mix(figures, mix, arrival_scv))
        occurs[in_turn] = True
    else:
        made = made if mix is None else mix.nonzero()[0]
        pairs: Numbers = np.ix_(made, made) if len(made) < count else ...
        machine = FirstCome(
            process_time=process_time[made],
            process_scv=process_scv[made],
            setup_time=setup_time[pairs],
            setup_scv=setup_scv[pairs],
            next_product=_chain(figures, mix, made),
            arrival_scv=arrival_scv,
        )
        occurs[pairs] = machine.next_product > 0
    if (lacking := occurs & is_blank).any():
        change = of(names, tuple(np.argwhere(lacking)[0]))
        raise BadInput(f"Setup time {change} is blank: enter it, or 0 if there is none.")
    defaults = {
        "Policy first come": not figures.has("policy"),
        "Arrival SCV 1": not figures.has("arrival_scv"),
        "Setup SCV 1" + " where blank" * figures.has("setup_scv"): setup_time[occurs & has_no_scv].any(),
    }
    products = [names[i] for i in made]
    return Model(
        machine=machine,
        products=products,
        arrival_rate=rate,
        clock=figures.clock,
        as_wheel=as_wheel,
        order="The products run in table order." if is_wheel else _order(figures),
        assumed=[default for default, used in defaults.items() if used],
        left_out=[name for name in names if name not in products] + figures.parts.unused,
        has_mix=rate != 0
        or not figures.has("arrival_rate")
        or figures.has("mix")
        or figures.has("next_product"),
        notes=figures.parts.notes,
    )


def _complete(figures: Figures, key: str, means: Array | None = None, needed: Numbers = True) -> Array:
    values = figures.array(key, 1, means)
    if (lacking := np.isnan(values) & needed).any():
        what = f"{VOCABULARY.fields[key].label} {of(figures.names, (int(lacking.argmax()),))}"
        raise BadInput(f"{what} is blank: enter it for every product.")
    return values


def _demand(figures: Figures) -> tuple[float | None, Array | None]:
    """The total arrival rate and the mix, as far as they are given."""
    total = float(figures.array(TOTAL_RATE, 0)) if figures.has(TOTAL_RATE) else None
    mix = _complete(figures, "mix") if figures.has("mix") else None
    if mix is not None:
        require(mix.any(), "Mix is 0 for every product: enter each product's share of the jobs.")
        mix = mix / mix.sum()
    if not figures.has("arrival_rate"):
        return total, mix
    rates, shown = _complete(figures, "arrival_rate"), figures.clock.shown_rate
    summed = float(rates.sum())
    if total is not None and abs(total - summed) > SLACK * summed:
        raise OutOfRange(
            f"Arrival rate is {plain(shown(total))}, but the products' rates sum to "
            f"{plain(shown(summed), 4)}: use that sum, or head the column Mix.",
            cell=figures.entry(TOTAL_RATE).cell,
        )
    if summed == 0:  # nothing arrives, so any mix gives no queue
        is_open = mix is None and not figures.has("next_product")
        return 0.0, np.full(figures.count, 1 / figures.count) if is_open else mix
    if mix is not None and not shares_agree(mix, rates / summed):
        i = int(np.argmax(np.abs(mix - rates / summed)))
        raise OutOfRange(
            f"Mix {of(figures.names, (i,))} is {mix[i]:.1%}, but the Arrival rate column gives "
            f"{rates[i] / summed:.1%}: keep one of the two columns."
        )
    return summed if total is None else total, rates / summed


def _setup_times(figures: Figures) -> Array:
    times = figures.array("setup_time", 2)
    if figures.is_given_by("setup_time", 2) and (is_timed := times.diagonal() > 0).any():
        same = (int(is_timed.argmax()),) * 2
        raise OutOfRange(
            f"Setup time {of(figures.names, same)} is not 0, but that is no changeover: clear it, and count "
            "any work between two such jobs in the Process time.",
            cell=figures.entry("setup_time", same).cell,
        )
    times.flat[:: figures.count + 1] = 0.0
    return times


def _arrival_scv(figures: Figures, rate: float | None) -> float:
    if not figures.has("arrival_scv"):
        return 1.0
    if rate is None and (entry := figures.entry("arrival_scv")).label.takes_unit:
        sentence = (
            "The spread of the arrival gap needs the Arrival rate in the model: add it, or give Arrival SCV."
        )
        raise BadInput(sentence, cell=entry.cell)
    return float(figures.array("arrival_scv", 0, 1 / rate if rate else 0.0))


def _wheel_mix(figures: Figures, mix: Array | None, arrival_scv: float) -> Array:
    for key in filter(figures.has, ("run_length", "next_product")):
        raise BadInput(
            "A wheel runs the products in table order, each until none is left: remove "
            f'{VOCABULARY.fields[key].label}, or set Policy to "first come".'
        )
    if abs(arrival_scv - 1) > 1e-9:
        raise OutOfRange(
            f"Arrival SCV is {plain(arrival_scv)}, but a wheel is solved for random arrivals only: set it "
            'to 1, or set Policy to "first come".'
        )
    if mix is None and figures.count > 1:
        raise BadInput("The product mix is missing: give the product table an Arrival rate or Mix column.")
    return np.ones(1) if mix is None else mix


def _chain(figures: Figures, mix: Array | None, made: Numbers) -> Array:
    """The chain of jobs among the products that are `made`."""
    is_made = np.bincount(made, minlength=figures.count) > 0
    run_length = _complete(figures, "run_length", needed=is_made)[made] if figures.has("run_length") else None
    given = None
    if figures.has("next_product"):
        given = np.fmax(figures.array("next_product", 2)[made], 0.0)
        if len(made) < figures.count and (is_reached := given.any(axis=0) & ~is_made).any():
            raise OutOfRange(
                f"Next product leads to {quoted(figures.names[is_reached.argmax()])}, whose share of the "
                "jobs is 0: give it a share, or clear its column."
            )
        given = given[:, made]
    elif figures.count == 1:
        mix = np.ones(1)
    return job_chain([figures.names[i] for i in made], None if mix is None else mix[made], run_length, given)


def _order(figures: Figures) -> str:
    has_order = figures.has("next_product")
    if figures.has("run_length"):
        return (
            "Runs are geometric: after any job a run ends with chance 1 / Run length, so their lengths vary "
            f"widely. They follow one another {'as Next product says' if has_order else 'in random order'}."
        )
    if has_order:
        return "Each job's product depends on the one before, as Next product says, so runs are geometric."
    return "Products arrive in random order."
