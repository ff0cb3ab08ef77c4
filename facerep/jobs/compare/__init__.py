"""Make a portrait for each group of photos, and test whether the groups differ.

`groups` makes the portraits. `difference` measures the faces and tests each pair of groups with
`permutation`, and `verdict` puts a test's result into words.
"""
