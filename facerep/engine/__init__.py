"""Decode many images in parallel, and keep them as a matrix that the solvers can read in passes.

`load.load_stack` decodes the input images into a `stack.Stack`, a matrix with one in each row.
`layout.Layout` turns an image into such a row, and back. The rows are kept in memory or in a
scratch file (`storage`), whichever the memory budget allows (`budget`).

The work is done by `workers.Workers`: either this process's threads (`local`), or a Dask cluster
(`cluster`), each of whose workers runs the same local code on its share of the images.
"""
