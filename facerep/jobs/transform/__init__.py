"""Move the face in a photo along the difference between two other faces.

Three pictures take part. The *photo* is the one that changes. The *target* (``--to``) and the
*origin* (``--from``) are the *reference faces*, whose difference is added to it.

Start with `formula`, which states the method and draws one result. `pipeline` runs it over many
photos and amounts, and `stimuli` writes the results to files.
"""
