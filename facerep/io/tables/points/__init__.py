"""Read the points and weights of ``facerep solve``. Start at `read.read_points`.

`npy`, `tsplib` and `bulk` read special kinds of file. `roles` decides which columns are the
coordinates and the weight, by the names in `vocabulary`. `globe` checks latitudes and longitudes.
"""
