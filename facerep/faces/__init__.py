"""Find the faces in photos, place their landmarks, and align them to their typical shape."""
