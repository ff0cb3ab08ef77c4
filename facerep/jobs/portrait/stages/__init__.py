"""The stages that draw a portrait, in their order. Each uses only those before it.

    warp          warps each photo to the set's mean shape
    segmenter     finds the person with a neural network
    keying        finds the person by keying out a plain backdrop
    matte         turns the result of either into the photo's matte
    outline_flow  moves each person's outline onto the common one
    optical_flow  brings hair, ears, neck, irises and teeth together
    lighting      estimates a face's own skin tone and side light
    inliers       weights each photo, pixel by pixel, so that what only a few show drops out
    template      fits all of the above to a sample, after which any photo can be placed alone
    texture       measures fine detail, and restores what averaging takes away
    blend         sums all the photos in one pass
    focus         blurs where the photos disagree, which gives the soft head
    outline       separates the head from its background
    leads         draws in strands of hair and clothes, which gives the sharp head
    backdrop      puts the head on its background

`facerep.jobs.portrait.canvas` defines the frame and the two grids on which the stages work.
Images are float32 RGB from 0 to 1, and masks and weights are float32, unless stated otherwise.
"""
