"""The factory's calendar, and what is counted in its days."""

import pytest

from tests.sheet.factory.shop import factory, faults, in_hours, notes, shop, with_cells, with_columns
from xl_batchq.sheet.factory.read import read_factory

TWO_SHIFTS = (16, 5)


def plant(saw=TWO_SHIFTS, lathe=TWO_SHIFTS, oven=None, rate="lots/week", settings=()):
    """The shop with shifts. Nothing visits the oven."""
    tables = with_cells(in_hours(shop()), "Demand", B1=f"Arrival rate ({rate})", B2=10, B3=5)
    rows = [[name, 1, *hours] for name, hours in (("Saw", saw), ("Lathe", lathe), ("Oven", oven)) if hours]
    return tables | {
        "Stations": [*settings, ["Station", "Machines", "Hours per day", "Days per week"], *rows]
    }


def with_delay(tables, time, **columns):
    """Shaft's second step becomes a delay."""
    times = {"D1": "Process time", "D2": "0.4 h", "D3": time, "D4": "0.4 h", "D5": "0.5 h"}
    tables = with_cells(tables, "Routes", C3="delay", **times)
    return with_columns(tables, "Routes", {name.replace("_", " "): [None, x] for name, x in columns.items()})


def delay(tables):
    return factory(tables).products[0].route[1]


MORE_HOURS = [{}, {"lathe": (24, 5)}, {"lathe": (16, 6)}, {"oven": (24, 7)}]


@pytest.mark.parametrize("more", MORE_HOURS, ids=str)
@pytest.mark.parametrize(("rate", "a_week"), [("lots/week", 10), ("lots/day", 50)])
def test_more_hours_at_one_station_change_neither_calendar_nor_demand(more, rate, a_week):
    model = read_factory(plant(**more, rate=rate))
    read = model.periods["all"]
    shaft = read.products[0]
    assert (read.own_hours, read.all_hours, shaft.on_calendar) == (TWO_SHIFTS, (24, 7), True)
    assert shaft.arrival_rate * read.clock.week == pytest.approx(a_week)
    assert model.clock.shown_rate(shaft.arrival_rate) == pytest.approx(10)
    said = " ".join(model.notes)
    assert ("calendar is taken as 16 h a day, 5 days" in said) == bool(more)
    assert ("Demand per day" in said) == (rate == "lots/day" and read.days_per_week > 5)


def test_the_calendar_is_the_stated_one_or_that_of_most_stations_in_use():
    stated = plant(settings=[["Hours per day", 8], ["Days per week", 6]])
    assert factory(stated).own_hours == (8, 6) and not notes(stated)
    assert factory(plant(lathe=(24, 7), settings=[["Days per week", 6]])).own_hours == (16, 6)
    three = plant(lathe=(24, 7), oven=(24, 7))
    assert factory(three).own_hours == TWO_SHIFTS
    assert factory(with_columns(three, "Routes", {"Alternate": ["Oven"]})).own_hours == (24, 7)
    not_started = with_cells(with_cells(three, "Routes", C5="Oven"), "Demand", B3=0)
    assert factory(not_started).own_hours == TWO_SHIFTS


@pytest.mark.parametrize(("unit", "hour"), [("min", 60), ("day", 1 / 20), ("week", 1 / 120)])
def test_the_calendar_is_in_the_unit_of_the_results(unit, hour):
    tables = with_delay(plant(oven=(20, 6), settings=[["Time unit", unit]]), "2 days")
    read = factory(tables)
    lengths = (read.day_length, read.own_hours.day, read.full_day, delay(tables).process_time)
    assert lengths == pytest.approx([hours * hour for hours in (20, 16, 24, 32)])


def test_a_rate_per_hour_stays_on_the_clock():
    tables = plant(lathe=(24, 5), rate="lots/h")
    shaft = factory(tables).products[0]
    assert (shaft.arrival_rate, shaft.on_calendar) == (10, False)
    assert "all the 120 h a week" in notes(tables) and not notes(plant(rate="lots/h"))


@pytest.mark.parametrize("more", MORE_HOURS, ids=str)
@pytest.mark.parametrize(
    ("time", "clock", "hours", "elapsed"),
    [
        ("2 days", None, 32, False),
        ("1 week", "working", 80, False),
        ("2 business days", None, 32, False),
        ("2 days", "Calendar", 48, True),
        ("1 week", "24/7", 168, True),
        ("24 h", "calendar", 24, True),
        ("2 calendar days", None, 48, True),
    ],
)
def test_a_delay_counts_the_factorys_days_or_whole_ones(more, time, clock, hours, elapsed):
    step = delay(with_delay(plant(**more), time, Clock=clock))
    assert (step.process_time, step.clock) == (pytest.approx(hours), "calendar" if elapsed else "working")


@pytest.mark.parametrize("more", MORE_HOURS, ids=str)
def test_moves_quotes_and_spreads_count_the_factorys_days(more):
    tables = with_columns(plant(**more), "Routes", {"Move time (days)": [2], "Move variance (days)": [1]})
    tables = with_columns(tables, "Demand", {"Lead time": ["3 days", "2 weeks"], "Arrival SD (h)": [4]})
    shaft, pin = factory(tables).products
    assert (shaft.route[0].move_time, shaft.route[0].move_scv) == pytest.approx((32, 0.25))
    assert (shaft.quoted_lead_time, pin.quoted_lead_time) == pytest.approx((48, 160))
    assert shaft.arrival_scv == pytest.approx((4 / 8) ** 2)  # 10 lots in 80 h


def test_a_quote_in_calendar_days_counts_for_its_open_share():
    tables = with_columns(plant(), "Demand", {"Quoted lead time (calendar days)": [14]})
    assert factory(tables).products[0].quoted_lead_time == pytest.approx(160)
    assert "7 calendar days are 5 working days" in notes(tables)


def test_max_wait_counts_the_days_of_its_station():
    tables = with_columns(plant(saw=(8, 5), oven=(24, 7)), "Stations", {"Max wait (days)": [1, 1]})
    read = factory(with_columns(tables, "Routes", {"Max wait": ["2 days"], "Alternate": ["Lathe"]}))
    step = read.products[0].route[0]
    waits = (*(station.max_wait for station in read.stations[:2]), step.max_wait, step.alternate.max_wait)
    assert waits == pytest.approx((8, 16, 16, 32))


@pytest.mark.parametrize("more", MORE_HOURS[1:], ids=str)
def test_the_days_of_a_stop_or_a_setup_are_the_stations_own(more):
    tables = with_columns(plant(**more), "Routes", {"Setup time (days)": [0.5]})
    tables["Downtime"] = [["Station", "PM interval", "PM time"], ["Saw", "1 week", "0.25 days"]]
    read = factory(tables)
    (pm,) = read.stations[0].maintenance
    assert (read.products[0].route[0].setup_time, pm.interval, pm.duration) == pytest.approx((8, 80, 4))
    assert "days and weeks are those of the station's own hours" in notes(tables)


@pytest.mark.parametrize(("more", "hours"), [({"lathe": (24, 5)}, 24), ({"oven": (24, 7)}, 16)])
def test_with_all_times_in_days_a_day_is_the_longest_that_is_worked(more, hours):
    tables = with_cells(plant(**more), "Routes", D1="Process time (days)", D2=0.05)
    read = factory(tables)
    assert read.products[0].route[0].process_time * 24 / read.full_day == pytest.approx(0.05 * hours)
    assert f"the longest shifts in use, {hours} h a day" in notes(tables)


def test_with_no_hours_stated_quotes_and_calendar_delays_have_whole_days():
    tables = with_columns(in_hours(shop()), "Demand", {"Quoted lead time (days)": [2]})
    tables = with_cells(with_delay(tables, "3 days", Clock="calendar"), "Routes", B3=5)
    tables["Routes"][1:3] = tables["Routes"][2:0:-1]  # the first time in the table is now in days
    shaft = factory(tables).products[0]
    assert (shaft.quoted_lead_time, shaft.route[0].process_time) == (48, 72)
    assert "24 working hours" in notes(tables)
    assert "add Hours per day" in faults(with_delay(in_hours(shop()), "3 days"))[0]


def test_times_with_no_unit_get_one_note():
    assert notes(with_columns(shop(), "Stations", {"Hours per day": [8, 16]})).count("taken as hours") == 1
    assert notes(shop()).count("taken as hours") == 1 and not notes(in_hours(shop()))


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        (with_delay(plant(), "2 calendar days", Clock="working"), "make them agree"),
        (with_delay(plant(), "2 calendar days", Move_time="1 h"), "only Process time is in calendar time"),
        (with_cells(with_delay(plant(), "2 calendar days"), "Routes", C3="Saw"), "only in its own hours"),
    ],
)
def test_calendar_time_that_cannot_be_meant(tables, words):
    (line,) = faults(tables)
    assert line.startswith("Routes row 3") and words in line
