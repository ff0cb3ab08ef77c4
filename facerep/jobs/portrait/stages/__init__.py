"""The stages of the picture, in their order. Each uses only those before it.

    warp       each photo goes to the set's mean shape
    matte      person or backdrop, if that can be told
    flow       hair, ears and shoulders are brought together
    belonging  what only a few photos show drops out
    template   those four, settled on a sample, can then place any photo on its own
    texture    the strength of fine detail, which averaging takes and this gives back
    blend      one pass of sums over all the photos
    focus      the rest goes out of focus where the photos disagree: the soft head
    outline    the common outline parts the head from its background
    leads      strands and cloth are drawn in: the sharp head
    backdrop   the head goes onto its background

Lengths are pixels of the canvas's grid, unless they say otherwise.
"""
