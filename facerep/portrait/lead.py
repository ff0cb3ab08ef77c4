"""Strands of hair and the cut of a collar, from the photo that is most typical there.

No two heads have the same strands, so a blend of hair is felt and a blend of collars is haze,
whatever the gain. So one photo leads for the hair and one for the clothes. Each is bent towards
everyone's outline, and its hair and skin take everyone's tones. The face has no lead.
"""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from facerep.images.pixels import Pixels
from facerep.imaging.filters import (
    blur,
    grey,
    halved,
    local_mean,
    mean_over,
    mix,
    ramp,
    resized,
    times,
)
from facerep.imaging.toning import brightened, logarithm
from facerep.portrait.backdrop import Layer, softened
from facerep.portrait.canvas import Canvas
from facerep.portrait.figure import whole
from facerep.portrait.photo import Photo
from facerep.portrait.sketch import Planes
from facerep.portrait.template import Placed
from facerep.portrait.toning import hair_gain, hue, skin_gain, unlike_skin


@dataclass(frozen=True, eq=False)
class Part:
    """The hair or the clothes of a blend, on the grid."""

    name: str
    canvas: Canvas
    blend: Pixels
    distance: Pixels
    """From the blend's outline."""
    usual_fineness: Pixels

    def misfit(self, placed: Placed) -> float:
        """How unlike the blend a photo is in this part, judged on the halved grid."""
        blend, person, zone, free, face, not_skin = self._halved
        flow = times(blur(halved(placed.flow), self._stiffness / 2), free / 2)
        image, own, cover = placed.sketch.halved().planes(flow)
        log, fine = logarithm(image), fineness(image)
        finer = np.log(fine / self.usual_fineness)
        difference = blur(log - blend, 2)
        if self._hair:  # Its colour will be replaced, so matters little; that it is there does.
            unlike = grey((difference - 0.5 * blur(difference, 10)) ** 2)
            unlike += 0.15 * not_skin * ramp(unlike_skin(image, face) - finer, 1.2, 0.7)
        else:  # Clothes that are seen from aside do not fit a face that looks ahead.
            unlike = grey(0.5 * difference**2 + 0.4 * (log - cv2.flip(log, 1)) ** 2)
        strain = (
            cv2.Sobel(flow, -1, 1, 0, scale=1 / 8) ** 2
            + cv2.Sobel(flow, -1, 0, 1, scale=1 / 8) ** 2
        )
        cost = person * (
            unlike
            + 0.1 * np.maximum(0.7 * finer, -1.5 * finer) ** 2
            + 0.2 * (strain[..., 0] + strain[..., 1])
            + 0.1 * (1 - halved(placed.weight))
            + (1 - cover)
        )
        # Glasses reach into the hair, and an odd face has odd surroundings.
        odd = 1 - mean_over(placed.weight, self.canvas.face)
        # Where its background is busy, its outline cannot be trusted.
        clutter = mean_over(fine, ramp(blur(own, 3), 0.15, 0.03) * cover * zone)
        return (mean_over(cost + 0.5 * (own - person) ** 2, zone) + 0.6 * clutter) * (1 + 3 * odd)

    def led_by(self, photo: Photo, placed: Placed, calm: float) -> tuple[Layer, Pixels]:
        """The lead's picture, and its share at each pixel of the frame."""
        canvas = self.canvas
        flow = times(blur(placed.flow, self._stiffness), self._free)
        image = photo.seen(photo.places(flow), canvas.size)
        lead = placed.sketch.planes(flow)._replace(image=resized(image, canvas.grid))
        wisps = calm * self._plain_behind(lead)
        matte = lead.person * (1 - self._stray(lead)) * ramp(self.distance - 3 * wisps, 3, 0.5)
        # Against clutter, the bumps of an outline are more often mistakes than hair.
        solid = blur(whole(blur(matte, 2.5 - 1.5 * wisps) > 0.5, canvas), 0.8)
        matte = np.minimum(solid, np.maximum(blur(matte, 0.7), ramp(blur(solid, 3), 0.7, 0.85)))
        opacity = ramp(resized(matte, canvas.size), 0.35, 1)
        colour = times(brightened(image, self._gain(lead)), opacity)
        if wisps:  # Its true edge and stray hairs are what the lead has there, less its backdrop.
            behind = resized(softened(lead.image, lead.behind(), 6), canvas.size)
            around = resized(wisps * self._around(matte), canvas.size)
            colour += times(image - behind, (1 - opacity) * around)
        return Layer(colour, opacity), resized(self._share(lead), canvas.size)

    def _around(self, matte: Pixels) -> Pixels:
        if self._hair:
            return ramp(self.distance, 9, 3)
        shoulders = ramp(self.canvas.head[1], 2.1, 2.3)
        return np.maximum(ramp(blur(matte, 1.5), 0.05, 0.3), shoulders)

    def _gain(self, lead: Planes) -> Pixels:
        known = lead.person * lead.cover * ramp(self.distance, 0, -3)
        hair = hair_gain(lead.image, self.blend, known, self._zone)
        if self._hair:
            return hair
        neck = skin_gain(lead.image, self.blend, known * (1 - self._not_skin), self.canvas.face)
        return mix(hair, neck, ramp(self.canvas.head[1], 1.1, 1.5))

    def _share(self, lead: Planes) -> Pixels:
        # Where the lead is missing, the blend is better than a hole.
        hole = ramp(self.distance + (2 if self._hair else 9), 0, -3) * (1 - lead.person)
        share: Pixels = self._zone * lead.cover * ramp(blur(hole, 3), 0.25, 0.05)
        if self._hair:
            share *= ramp(local_mean(self._not_skin, self._person + 1e-4, 4), 0.2, 0.6)
        if self._hair or self.canvas.tight:
            # What is far busier than usual is something else: the arm of glasses, an earring.
            busy = fineness(halved(lead.image)) / self.usual_fineness
            share *= resized(blur(ramp(busy, 2.8, 2), 1), self.canvas.grid)
        return share

    def _stray(self, lead: Planes) -> Pixels:
        """Bits of a flag that passed for the lead: of a hue on one side only, not the blend's."""
        own, usual = (hue(logarithm(blur(image, 1))) for image in (lead.image, self.blend))
        mirrored, blended = (grey((own - other) ** 2) for other in (cv2.flip(own, 1), usual))
        odd = ramp(np.sqrt(np.minimum(mirrored, blended)), 0.09, 0.14)
        odd *= ramp(unlike_skin(lead.image, self.canvas.face), 1.5, 2.2)
        odd *= ramp(self.distance, -30, -22) * ramp(self.canvas.head[1], 2.3, 2.1)
        return ramp(blur(odd, 2), 0.15, 0.45)

    def _plain_behind(self, lead: Planes) -> float:
        """1 if the lead's backdrop is plain and like the blend's, down to 0."""
        behind = lead.behind()
        near = behind * ramp(self.distance, 20, 10)
        mess = mean_over(np.abs(grey(lead.image - softened(lead.image, behind, 6))), near)
        mess += 0.1 * mean_over(np.abs(grey(lead.image - self.blend)), near)
        return float(np.interp(mess, (0.015, 0.025), (1, 0)))

    @property
    def _hair(self) -> bool:
        return self.name == "hair"

    @property
    def _stiffness(self) -> float:
        """The blur of the lead's flow. A neck or a seam shows a bend that hair hides."""
        return 5 if self._hair else 20

    @cached_property
    def _free(self) -> Pixels:
        return ramp(self.canvas.beyond, -8, 12)

    @cached_property
    def _person(self) -> Pixels:
        return ramp(self.distance, 1, -1)

    @cached_property
    def _halved(self) -> list[Pixels]:
        planes = self._person, self._zone, self._free, self.canvas.face, self._not_skin
        return [*map(halved, (logarithm(self.blend), *planes))]

    @cached_property
    def _zone(self) -> Pixels:
        (x, y), beyond = self.canvas.head, self.canvas.beyond
        if self._hair:
            forehead = ((x / 0.9) ** 4 + (y - 0.1) ** 4) ** 0.25
            zone: Pixels = ramp(y, 1.3, 1.05) * ramp(forehead, 0.9, 1.1) * ramp(beyond, 0, 5)
        else:
            zone = ramp(y, 0.75, 1.05) * ramp(beyond / (1 + 2 * ramp(y, 1.2, 1.6)), 0, 3)
        return zone

    @cached_property
    def _not_skin(self) -> Pixels:
        """Where the blend shows hair or cloth. Its forehead and ears need no lead."""
        (x, y), inside = self.canvas.head, ramp(self.distance, -1, -4) + 1e-4
        unlike = unlike_skin(local_mean(self.blend, inside, 1.5), self.canvas.face)
        if self._hair:  # Fair hair has the colour of skin, but not its smoothness.
            fine = np.log(resized(self.usual_fineness, self.canvas.grid))
            cheeks = ramp(self.canvas.oval(0.55, 0.8, 0.2), 1, 0.9) * ramp(np.abs(x), 0.35, 0.45)
            ears = ramp(y, -0.3, -0.1) * ramp(np.abs(x), 1.6, 1.45)
            fine = local_mean(fine - mean_over(fine, cheeks), inside, 2).clip(0)
            unlike += (1 - ears) * 1.2 * fine - 0.3 * ears
        return ramp(unlike, 0.8, 1.3) * self._person


def fineness(image: Pixels) -> Pixels:
    """How much fine detail an image on the halved grid has."""
    light = logarithm(grey(image))
    return blur(np.abs(light - blur(light, 1.25)), 2) + np.float32(0.01)
