"""Read tables as people save them: in any encoding, with any delimiter, or as a workbook.

- `reading` turns a file into a header and rows of text cells.
- `points` finds the coordinates and weights in a table, for ``facerep solve``.
- `photos` matches a table's rows to photos, for their groups or their weights.

`points` and `photos` both use `reading`, and neither uses the other. All three work out the
layout of a table by heuristics, and stop or warn where a table could be read in two ways.
"""
