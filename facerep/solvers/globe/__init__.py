"""The Fermat-Weber point of places on the Earth. Start at `solve.solve_on_globe`."""
