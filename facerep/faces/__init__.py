"""Landmarks, similarity alignment and the warp to a typical shape."""
