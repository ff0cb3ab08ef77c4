"""Bring faces into one frame."""
