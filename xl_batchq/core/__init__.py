"""The mathematics: typed inputs to typed results. Knows no cell, file or host."""
