"""Align faces: choose where they lie in the output picture, and resample each photo into it."""
