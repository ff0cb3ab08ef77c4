"""Detect faces and their landmarks in photos. This package needs the extra `align`.

`search.detect_faces` is the entry point. It has three steps:

1. `detectors` proposes boxes that may hold a face, in the parts of the photo that `regions` picks.
2. `verification` decides whether each proposal is a face, and which way is up.
3. `predictor` places the 68 landmarks.

`person.find_person` picks one person's face in each photo, with `recogniser` and `identity`.
`clicks.landmarks_at` places landmarks on a face that a user has pointed out.
"""
