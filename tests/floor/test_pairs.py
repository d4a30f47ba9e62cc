"""Every pair of rules together: no lot is lost or made, and the WIP agrees with the lots' own times."""

from itertools import combinations

import numpy as np
import pytest

from tests.floor.rules import RULES, with_rules
from xl_batchq.model.workstation import DISPATCH_RULES
from xl_batchq.simulation.factory.effort import Effort
from xl_batchq.simulation.factory.records import LOT_ARRIVES, LOT_LEAVES
from xl_batchq.simulation.factory.replication import Replication
from xl_batchq.simulation.factory.study import Study

PAIRS = [pair for pair in combinations(RULES, 2) if not set(pair) <= set(DISPATCH_RULES)]
ALL_AT_ONCE = tuple(name for name in RULES if name not in DISPATCH_RULES[:-1])
BRIEF = Effort(precision=0.2, tolerable=1.0, usual=1e5, cap=2e5)


def lots_inside(run):
    """Counted where they are found: in queues, outside, on machines, blocking them, and on the way."""
    lots, machines, lane = run.tables["lots"], run.tables["machines"], run.tables["tickets"]["lane"][::2]
    kept_out = lane >= run.tables["stations"]["entrance"][0]
    in_work = 0
    for j in machines["first_lot"].tolist():
        while j >= 0:
            in_work, j = in_work + 1, lots["next"][j]
    kinds = run.tables["events"]["what"][: run.world["events"]["size"]] & 3
    waiting = ((lane >= 0) & ~kept_out).sum() + (kept_out & (lots["machine"] < 0)).sum()
    return waiting + in_work + machines["held"].sum() + np.isin(kinds, (LOT_ARRIVES, LOT_LEAVES)).sum()


@pytest.mark.parametrize("rules", [*PAIRS, ALL_AT_ONCE], ids=lambda rules: " + ".join(rules[:3]))
def test_lots_are_conserved_and_littles_law_holds(rules):
    study = Study(with_rules(*rules))
    run = Replication(study.plant, seed=7)
    for _ in range(20):
        run.advance(97.3)
        sums = run.tables["product_sums"]
        released, finished, scrapped = (sums[label].sum() for label in ("released", "finished", "scrapped"))
        assert released == finished + scrapped + lots_inside(run)
    assert finished > 0.75 * released > 300
    result = study.find(BRIEF, thorough=False).result
    for each in result.products:
        littles_law = each.arrival_rate * each.cycle_time
        assert each.wip == pytest.approx(littles_law, rel=0.025)  # a brief run has edges
