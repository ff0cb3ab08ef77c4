"""Landmarks: their schemes, their files, and the checks on them.

A *shape* is a complex array of landmarks x + iy, with y downwards. A *scheme* is a layout of
landmarks, such as iBUG's 68. The *eye distance*, between the eye centres, is the unit of length.

- `schemes`, `anatomy` and `typical` say what a shape's landmarks mean, and what a set's shape is.
- `readers` and `writers` handle the file formats, and `lookup` finds each photo's file.
- `from_files` turns files into faces. It checks them against each other with `consistency`, and
  against their photos with `placement`.
"""
