"""From the rows of a shop-floor log to the inputs of a model."""
