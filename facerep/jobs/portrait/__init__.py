"""The other job, ``portrait``. Start at `pipeline.portray`."""
