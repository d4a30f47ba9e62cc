"""One machine that makes several products and is set up between them."""

from xl_batchq.core.changeover.first_come import FirstCome
from xl_batchq.core.changeover.wheel import Wheel

Changeovers = FirstCome | Wheel

MOST_PRODUCTS = 200

__all__ = ["MOST_PRODUCTS", "Changeovers", "FirstCome", "Wheel"]
