"""Bytes to pixels and back: formats, profiles, depth, encoding."""
