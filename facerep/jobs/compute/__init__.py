"""The paper's job, ``compute``. Start at `pipeline.compute`, which calls the six `steps`."""
