"""A shop-floor log: its cells to typed columns, and a fit to rows of cells."""
