"""The paper's job, ``compute``. Start at `pipeline.compute`."""
