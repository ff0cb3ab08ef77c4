"""Make a soft head sharp, with strands of hair and the cut of a collar from single photos.

No two heads have the same strands, so a blend of hair looks like felt and a blend of collars like
haze, however much its detail is amplified. So one photo, the *lead*, supplies the detail of the
hair, and one that of the clothes. The outline and the colours of hair and skin stay everyone's, and
where a lead has nothing to give, the soft head shows.

    soft_head     the blend that leads are fitted to, and the zone where each may show
    choice        chooses the most typical photo for each zone
    draw          draws one lead in, by these steps:
    ornaments     removes its jewellery, moles and thin glasses
    segmentation  tells its skin and hair from its cloth
    colour        gives it the blend's colours
    strands       puts its fine detail back
    wisps         lets its loose hairs reach beyond the outline

`similarity`, which finds the pixels that are coloured like a region, serves several of them.
"""
