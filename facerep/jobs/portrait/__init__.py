"""The ``portrait`` job: blend photos into a picture that looks like a photograph.

Start at `pipeline.make_portrait`. `job` prepares the faces, `stages` holds the image processing,
and `develop` turns the blended sums into the picture.
"""
