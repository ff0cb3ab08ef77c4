"""Input and output: image files, where they come from, and tables."""
