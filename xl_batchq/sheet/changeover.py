"""A changeover model: the labelled range that describes one machine and its products."""

from dataclasses import dataclass, replace

import numpy as np

from xl_batchq.core.changeover import Changeovers, FirstCome, Wheel
from xl_batchq.core.changeover.sequence import Array
from xl_batchq.model.errors import BadInput, Numbers, OutOfRange, plain, require, require_stable
from xl_batchq.sheet.cells import Grid, quoted
from xl_batchq.sheet.changeover_blocks import Layout
from xl_batchq.sheet.changeover_labels import FIELDS, VOCABULARY
from xl_batchq.sheet.changeover_layout import read_layout
from xl_batchq.sheet.changeover_names import of
from xl_batchq.sheet.changeover_order import SLACK, job_chain, shares_agree
from xl_batchq.sheet.labelled import Entry, clock_of, require_alike, value_of
from xl_batchq.sheet.units import Clock

_TYPICAL = {
    "process_scv": "as a column or one number (0 for a constant time, about 0.05 to 0.25 for a machine, "
    "0.5 to 1 for manual work)",
    "setup_time": "as one number, as a column (the setup to each product), or as a matrix from "
    "product to product",
}


@dataclass(frozen=True)
class Model:
    """A model as read. `products` names the machine's products, in its order."""

    machine: Changeovers
    products: list[str]
    arrival_rate: float | None  # per the clock's time unit
    clock: Clock
    wheel: Wheel | None  # the same products on a wheel, if the inputs allow one
    order: str  # how the products follow one another, as a sentence
    assumed: list[str]
    left_out: list[str]
    has_mix: bool  # false if it was to come from rates that are all 0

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
    inputs = _Inputs(read_layout(grid))
    layout = inputs.layout
    if (machines := layout.singles.get("machines")) and machines.value > 1:
        raise OutOfRange(
            "A changeover model is one machine: for several, use STATION_REPORT with a card that has "
            "Machines and Recipes.",
            cell=machines.cell,
        )
    rate, mix = inputs.demand()
    process_time = inputs.complete("process_time")
    process_scv = inputs.complete("process_scv", process_time)
    setup_time = inputs.setup_times()
    setup_scv = inputs.matrix("setup_scv", np.nan_to_num(setup_time))
    arrival_scv = inputs.arrival_scv(rate)
    unknown_scv = np.isnan(setup_scv) & (setup_time > 0)
    setup_scv = np.nan_to_num(setup_scv, nan=1.0)

    made = np.arange(len(layout.products))
    in_turn = np.roll(made, 1), made

    def wheel(mix: Numbers) -> Wheel:
        return Wheel(
            mix=mix,
            process_time=process_time,
            process_scv=process_scv,
            setup_time=setup_time[in_turn],
            setup_scv=setup_scv[in_turn],
        )

    occurs = np.zeros(setup_time.shape, dtype=bool)
    machine: Changeovers
    if (policy := layout.singles.get("policy")) and policy.value == "wheel":
        machine = wheel(inputs.wheel_mix(mix, arrival_scv))
        occurs[in_turn] = True
        order, beside = "The products run in table order.", None
    else:
        made = made if mix is None else np.flatnonzero(mix)
        pairs = np.ix_(made, made)
        machine = FirstCome(
            process_time=process_time[made],
            process_scv=process_scv[made],
            setup_time=np.nan_to_num(setup_time[pairs]),
            setup_scv=setup_scv[pairs],
            next_product=inputs.chain(mix, made),
            arrival_scv=arrival_scv,
        )
        occurs[pairs] = machine.next_product > 0
        order, beside = inputs.order(), wheel(np.bincount(made, machine.mix, len(layout.products)))
        if arrival_scv != 1 or np.isnan(beside.setup_time).any():
            beside = None
    for pair in np.argwhere(occurs & np.isnan(setup_time))[:1]:
        raise BadInput(
            f"Setup time {of(layout.products, tuple(pair))} is blank: enter it, or 0 if there is none."
        )
    defaults = {
        "Policy first come": not layout.has("policy"),
        "Arrival SCV 1": not layout.has("arrival_scv"),
        "Setup SCV 1" + (" where blank" if layout.has("setup_scv") else ""): (occurs & unknown_scv).any(),
    }
    names = [layout.products[i] for i in made]
    return Model(
        machine=machine,
        products=names,
        arrival_rate=rate,
        clock=inputs.clock,
        wheel=beside,
        order=order,
        assumed=[default for default, used in defaults.items() if used],
        left_out=[name for name in layout.products if name not in names] + layout.unused,
        has_mix=rate != 0
        or "arrival_rate" not in layout.columns
        or layout.has("mix")
        or layout.has("next_product"),
    )


class _Inputs:
    """A layout's entries as arrays in one unit, with NaN for a blank."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.count = len(layout.products)
        for key, typical in _TYPICAL.items():
            if not layout.has(key) and (key != "setup_time" or self.count > 1):
                raise BadInput(f"{_label(key)} is missing: add it {typical}.")
        if "process_time" not in layout.columns:
            raise BadInput("Process time is blank: enter it for each product.")
        self.clock = clock_of(
            (entry for field in FIELDS for entry in self._by_unit(field.key)), layout.singles
        )
        if (
            layout.rate_unit
            and self.clock.time_unit
            and not any(map(layout.has, ("arrival_rate", "time_unit")))
        ):
            self.clock = replace(self.clock, rate_unit=layout.rate_unit.name)
        require_alike(e for key in ("arrival_rate", "process_time", "run_length") for e in self._by_unit(key))

    def _by_unit(self, key: str) -> list[Entry]:
        """One entry that is not 0 for each unit in which `key` is given."""
        block = self.layout.columns.get(key) or self.layout.matrices.get(key)
        single = self.layout.singles.get(key)
        entries = [*([single] if single else []), *(block.entries.values() if block else ())]
        return list({(entry.unit, entry.counts): entry for entry in entries if entry.value}.values())

    def column(self, key: str, means: Array | None = None) -> Array:
        """The value for each product, from a column or one number."""
        return self._array(key, (self.count,), means)

    def matrix(self, key: str, means: Array | None = None) -> Array:
        """The value for each change, from a matrix, one number, or a column for the product changed to."""
        return self._array(key, (self.count, self.count), means)

    def _array(self, key: str, shape: tuple[int, ...], means: Array | None) -> Array:
        values = np.full(shape, np.nan)
        block = self.layout.columns.get(key) or self.layout.matrices.get(key)
        for at, entry in (
            block.entries.items() if block else [((), e) for e in [self.layout.singles.get(key)] if e]
        ):
            place: Numbers = (..., *at) if len(at) < len(shape) else at
            if means is None or entry.label.form not in ("sd", "variance"):
                values[place] = value_of(entry, self.clock)
            else:
                of_mean = [value_of(entry, self.clock, float(mean)) for mean in np.ravel(means[place])]
                values[place] = np.reshape(of_mean, np.shape(means[place]))
        return values

    def complete(self, key: str, means: Array | None = None, needed: Numbers = True) -> Array:
        values = self.column(key, means)
        for i in np.flatnonzero(np.isnan(values) & needed)[:1]:
            raise BadInput(
                f"{_label(key)} {of(self.layout.products, (i,))} is blank: enter it for every product."
            )
        return values

    def demand(self) -> tuple[float | None, Array | None]:
        """The total arrival rate and the mix, as far as they are given."""
        single = self.layout.singles.get("arrival_rate")
        total = value_of(single, self.clock) if single else None
        mix = None
        if "mix" in self.layout.columns:
            mix = self.complete("mix")
            if not mix.any():
                raise OutOfRange("Mix is 0 for every product: enter each product's share of the jobs.")
            mix = mix / mix.sum()
        if "arrival_rate" not in self.layout.columns:
            return total, mix
        rates = self.complete("arrival_rate")
        summed = float(rates.sum())
        if total is not None and abs(total - summed) > SLACK * summed:
            raise OutOfRange(
                f"Arrival rate is {plain(self.clock.shown_rate(total))}, but the products' rates sum to "
                f"{plain(self.clock.shown_rate(summed), 4)}: use that sum, or head the column Mix.",
                cell=single.cell if single else None,
            )
        if summed == 0:  # nothing arrives, so any mix gives no queue
            if mix is None and not self.layout.has("next_product"):
                mix = np.full(self.count, 1 / self.count)
            return 0.0, mix
        if mix is not None and not shares_agree(mix, rates / summed):
            i = int(np.argmax(np.abs(mix - rates / summed)))
            raise OutOfRange(
                f"Mix {of(self.layout.products, (i,))} is {mix[i]:.1%}, but the Arrival rate column gives "
                f"{rates[i] / summed:.1%}: keep one of the two columns."
            )
        return summed if total is None else total, rates / summed

    def setup_times(self) -> Array:
        times = self.matrix("setup_time")
        if block := self.layout.matrices.get("setup_time"):
            for i in np.flatnonzero(np.diag(times) > 0)[:1]:
                raise OutOfRange(
                    f"Setup time {of(self.layout.products, (i, i))} is not 0, but that is no "
                    "changeover: clear "
                    "it, and count any work between two such jobs in the Process time.",
                    cell=block.entries[i, i].cell,
                )
        np.fill_diagonal(times, 0.0)
        return times

    def arrival_scv(self, rate: float | None) -> float:
        if not (entry := self.layout.singles.get("arrival_scv")):
            return 1.0
        if rate is None and entry.label.form in ("sd", "variance"):
            raise BadInput(
                "The spread of the arrival gap needs the Arrival rate in the model: add it, or give "
                "Arrival SCV.",
                cell=entry.cell,
            )
        return value_of(entry, self.clock, 1 / rate if rate else None)

    def wheel_mix(self, mix: Array | None, arrival_scv: float) -> Array:
        for key in ("run_length", "next_product"):
            if self.layout.has(key):
                raise BadInput(
                    "A wheel runs the products in table order, each until none is left: remove "
                    f"{_label(key)}, "
                    'or set Policy to "first come".'
                )
        if abs(arrival_scv - 1) > 1e-9:
            raise OutOfRange(
                f"Arrival SCV is {plain(arrival_scv)}, but a wheel is solved for random arrivals "
                "only: set it "
                'to 1, or set Policy to "first come".'
            )
        if mix is None and self.count > 1:
            raise BadInput(
                "The product mix is missing: give the product table an Arrival rate or Mix column."
            )
        return np.ones(1) if mix is None else mix

    def chain(self, mix: Array | None, made: Numbers) -> Array:
        """The chain of jobs among the products that are `made`."""
        names = self.layout.products
        is_made = np.isin(np.arange(self.count), made)
        run_length = (
            self.complete("run_length", needed=is_made)[made] if self.layout.has("run_length") else None
        )
        given = None
        if self.layout.has("next_product"):
            given = np.nan_to_num(self.matrix("next_product"))[made]
            for i in np.flatnonzero(given.any(axis=0) & ~is_made)[:1]:
                raise OutOfRange(
                    f"Next product leads to {quoted(names[i])}, whose share of the jobs is 0: give it "
                    "a share, "
                    "or clear its column."
                )
            given = given[:, made]
        elif self.count == 1:
            mix = np.ones(1)
        return job_chain([names[i] for i in made], None if mix is None else mix[made], run_length, given)

    def order(self) -> str:
        has_order = self.layout.has("next_product")
        if self.layout.has("run_length"):
            follow = "as Next product says" if has_order else "in random order"
            return (
                "Runs are geometric: after any job a run ends with chance 1 / Run length, so their lengths "
                f"vary widely. They follow one another {follow}."
            )
        if has_order:
            return (
                "Each job's product depends on the one before, as Next product says, so runs are geometric."
            )
        return "Products arrive in random order."


def _label(key: str) -> str:
    return VOCABULARY.fields[key].label
