"""A factory's five tables to typed inputs (`read`), and its results to rows of cells (`report`)."""
