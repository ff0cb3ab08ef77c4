"""The pixels, read in blocks: in memory, on disk or on a Dask cluster."""
