"""The session: everything that the page shows. It is kept here so that a reload loses nothing.

The page shows one of three *views*: portrait, compare or transform. A *recipe* is an immutable
description of a view's picture. After every edit, the session works out the recipe of the open
view, and marks it as pending unless it has been rendered already. A worker thread renders it.

The *endpoints* of a transform are the two faces whose difference it applies. They are named
`EVERYONE` (the portrait of all faces), `MIRROR`, or by `group_endpoint` (a group's portrait).
In the transform's settings, ``to`` is the endpoint to move towards, ``start`` is the one to start
from (None for the face itself), and ``face`` is the id of the face to change.

The *album* holds the photos and their faces. Its ``used_faces`` are those that are not excluded,
and a face's ``source`` is its undecoded photo with its landmarks.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from facerep.app.album import Album
from facerep.app.intake import Upload
from facerep.app.output import RenderOutput
from facerep.app.recipes import CompareRecipe, PortraitRecipe, Recipe, TransformRecipe
from facerep.app.settings import (
    COMPARE_VIEW,
    EVERYONE,
    MIRROR,
    PORTRAIT_VIEW,
    PortraitSettings,
    TransformSettings,
    group_endpoint,
)


class RenderProgress(NamedTuple):
    """How far the current stage of a render has come."""

    label: str
    done: int
    total: int | None
    """None if the amount of work is not known."""


class UploadedTable(NamedTuple):
    """A table by whose columns the photos can be grouped."""

    upload: Upload
    column_names: list[str]


@dataclass(eq=False)
class FinishedRender:
    """A recipe, and what came of rendering it."""

    recipe: Recipe
    output: RenderOutput
    version: int
    """The session's version when it finished. It gives each render's pictures their own URLs."""
    saved: bool = False
    """Whether the user has downloaded its picture."""


@dataclass(eq=False)
class Session:
    """The state that all threads share. Hold ``lock`` to read it; use `editing` to change it."""

    folder: Path
    """For uploads and temporary files. It is removed when the app stops."""
    album: Album = field(default_factory=Album)
    view: str = PORTRAIT_VIEW
    portrait_settings: PortraitSettings = field(default_factory=PortraitSettings)
    transform_settings: TransformSettings = field(default_factory=TransformSettings)
    table: UploadedTable | None = None
    group_column: str | None = None
    """The column of the table that the groups follow, if they follow one."""
    group_notes: list[str] = field(default_factory=list)
    """The warnings from the last grouping by folder or by column."""
    renders: dict[str, FinishedRender] = field(default_factory=dict)
    """The latest render of each view. The page shows it until the next one is ready."""
    pending_recipe: Recipe | None = None
    """The recipe that is being rendered, or is about to be."""
    progress: RenderProgress | None = None
    version: int = 0
    """Goes up with every change, so that the page can wait for a state that it has not seen."""
    closed: bool = False
    """Whether the app is stopping."""
    lock: threading.Condition = field(default_factory=threading.Condition)
    """Re-entrant, and notified of every change."""

    @contextmanager
    def editing(self) -> Iterator[Album]:
        """Lock the session for an edit, and yield its album.

        Afterwards, even if the edit raised, update what depends on it and wake the waiting threads.
        """
        with self.lock:
            try:
                yield self.album
            finally:
                self.transform_settings = self._valid_transform_settings()
                recipe = self._recipe_to_render()
                if recipe != self.pending_recipe:
                    self.pending_recipe = recipe
                    self.progress = None
                self.notify_change()

    def notify_change(self) -> None:
        """Start a new version, and wake the threads that wait for one. The lock must be held."""
        self.version += 1
        self.lock.notify_all()

    def close(self) -> None:
        """Tell all threads that the app is stopping."""
        with self.editing():
            self.closed = True

    def recipe(self) -> Recipe | None:
        """Return the recipe of the open view, or None if it lacks the faces that it needs."""
        if self.view == PORTRAIT_VIEW:
            return self._portrait_recipe()
        if self.view == COMPARE_VIEW:
            return self._compare_recipe()
        return self._transform_recipe()

    def current_render(self) -> FinishedRender | None:
        """Return the latest render of the open view, or None if it is missing or out of date."""
        render = self.renders.get(self.view)
        if render and render.recipe == self.recipe():
            return render
        return None

    def _recipe_to_render(self) -> Recipe | None:
        """Return the open view's recipe, or None if it should not be rendered now.

        That is when the app is stopping, faces are still being detected, or it is rendered already.
        """
        if self.closed or self.album.is_detecting or self.current_render():
            return None
        return self.recipe()

    def _portrait_recipe(self) -> PortraitRecipe | None:
        """Return the recipe for the portrait of all faces in use, or None if there are none."""
        sources = tuple(face.source for face in self.album.used_faces)
        return PortraitRecipe(sources, self.portrait_settings) if sources else None

    def _compare_recipe(self) -> CompareRecipe | None:
        """Return the recipe that compares the groups, or None if fewer than two have faces."""
        faces = self.album.used_faces
        sources = tuple(face.source for face in faces if face.group)
        labels = tuple(face.group for face in faces if face.group)
        if len(set(labels)) < 2:
            return None
        return CompareRecipe(sources, labels, self.portrait_settings)

    def _transform_recipe(self) -> TransformRecipe | None:
        """Return the transform's recipe, or None if it has no face or nothing to move towards."""
        settings = self.transform_settings
        # Every target but the mirror image is a portrait, which needs faces to be made from.
        has_target = settings.to == MIRROR or bool(self.album.used_faces)
        if settings.face is None or not has_target:
            return None
        face = self.album.face(settings.face)
        photo = self.album.photo_containing(face)
        return TransformRecipe(
            face=face.source,
            is_only_face=len(photo.faces) == 1,  # One of several faces is shown as a close-up.
            to=self._endpoint_recipe(settings.to),
            start=self._endpoint_recipe(settings.start),
            amount=settings.amount,
            changes_shape=settings.shape,
            changes_colour=settings.colour,
        )

    def _endpoint_recipe(self, endpoint: str | None) -> PortraitRecipe | None:
        """Return the recipe of the portrait that an endpoint names.

        Return None if it names no portrait (`MIRROR` or None), or one that would have no faces.
        The portrait has no mask or new background, since a transform needs the whole head.
        """
        if endpoint in (MIRROR, None):
            return None
        sources = []
        for face in self.album.used_faces:
            is_in_named_group = face.group and group_endpoint(face.group) == endpoint
            if endpoint == EVERYONE or is_in_named_group:
                sources.append(face.source)
        if not sources:
            return None
        return PortraitRecipe(tuple(sources), self.portrait_settings.without_cutout)

    def _valid_transform_settings(self) -> TransformSettings:
        """Return the transform settings, with a default for any face or group that is gone."""
        settings = self.transform_settings

        face_ids = [face.id for face in self.album.faces]
        if settings.face not in face_ids:
            settings = replace(settings, face=self.album.first_face_id())

        if settings.to == MIRROR:  # A transform towards the mirror image starts from the face.
            return replace(settings, start=None)
        # An endpoint has no recipe if its group is gone, or has no face in use.
        if not self._endpoint_recipe(settings.to):
            settings = replace(settings, to=EVERYONE)
        if not self._endpoint_recipe(settings.start):
            settings = replace(settings, start=None)
        return settings
