"""Decode image files to pixels and encode them again, minding depth, colour and orientation.

`decode` and `encode` are the entry points, and `pixels` converts between kinds of arrays.
"""
