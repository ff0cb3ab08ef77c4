"""A portrait for each group, and the test of their differences."""
