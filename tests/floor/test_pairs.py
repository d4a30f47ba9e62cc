"""Every pair of rules together: no lot is lost or made, and the WIP agrees with the lots' own times."""

from itertools import combinations

import pytest

from tests.floor.rules import RULES, with_rules
from xl_batchq.model.workstation import DISPATCH_RULES
from xl_batchq.simulation.factory.effort import Effort
from xl_batchq.simulation.factory.replication import Replication
from xl_batchq.simulation.factory.study import Study

PAIRS = [pair for pair in combinations(RULES, 2) if not set(pair) <= set(DISPATCH_RULES)]
ALL_AT_ONCE = tuple(name for name in RULES if name not in DISPATCH_RULES[:-1])
BRIEF = Effort(precision=0.2, tolerable=1.0, usual=1e5, cap=2e5)


@pytest.mark.parametrize("rules", [*PAIRS, ALL_AT_ONCE], ids=lambda rules: " + ".join(rules[:3]))
def test_lots_are_conserved_and_littles_law_holds(rules):
    study = Study(with_rules(*rules))
    run = Replication(study.plant, seed=7)
    for _ in range(20):
        run.advance(97.3)
        lots = run.census()
        inside = lots.queued + lots.on_machines + lots.on_the_way + lots.outside
        assert lots.released == lots.finished + lots.scrapped + inside
    assert lots.finished > 0.75 * lots.released > 300
    result = study.find(BRIEF, thorough=False).result
    for each in result.products:
        assert each.wip == pytest.approx(
            each.arrival_rate * each.cycle_time, rel=0.025
        )  # a brief run has edges
