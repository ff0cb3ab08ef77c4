"""Where images come from: paths, zips, FEI, the demo."""
