"""Run a job on a Dask cluster. Only this package imports Dask, which is optional.

`connect` reaches or starts a cluster, `client` hands out the work from the user's process, and
`tasks` is what runs on the workers.
"""
