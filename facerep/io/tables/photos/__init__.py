"""Match the rows of a table to photos, for groups and weights."""
