"""Pure polars: from the rows of a log to units, windows, lifetimes and the population at risk."""
