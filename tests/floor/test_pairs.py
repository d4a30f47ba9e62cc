"""Every pair of rules together: no lot is lost or made, and the WIP agrees with the lots' own times."""

from itertools import combinations

import numpy as np
import pytest

from tests.floor.rules import RULES, with_rules
from xl_batchq.answers.factory import simulated
from xl_batchq.model.workstation import DISPATCH_RULES
from xl_batchq.simulation.factory.alternates import lay_out_with_alternates
from xl_batchq.simulation.factory.plant import Plant
from xl_batchq.simulation.factory.replication import Replication

PAIRS = [pair for pair in combinations(RULES, 2) if not set(pair) <= set(DISPATCH_RULES)]
ALL_AT_ONCE = tuple(name for name in RULES if name not in DISPATCH_RULES[:-1])


@pytest.mark.parametrize("rules", [*PAIRS, ALL_AT_ONCE], ids=" + ".join)
def test_lots_are_conserved_and_littles_law_holds(rules):
    factory = with_rules(*rules)
    run = Replication(Plant(lay_out_with_alternates(factory)), seed=7)
    for _ in range(20):
        run.advance(97.3)
        lots = run.census()
        inside = lots.queued + lots.on_machines + lots.on_the_way + lots.outside
        assert lots.released == lots.finished + lots.scrapped + inside
    assert lots.finished > 0.75 * lots.released > 300
    result = simulated(factory, precision=0.05, seed=7)
    for each in result.products:
        assert each.wip == pytest.approx(each.arrival_rate * each.cycle_time, rel=0.01)
