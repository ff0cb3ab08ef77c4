"""Move a photo along the difference of two faces."""
