"""Landmarks: their schemes, their files, and the checks on them."""
