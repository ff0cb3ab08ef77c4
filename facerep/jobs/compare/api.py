"""The public function. It imports the rest only once OpenCV is known to be there."""

from collections.abc import Hashable, Mapping
from typing import Any, Literal

from numpy.typing import ArrayLike

from facerep.errors import ArgumentError
from facerep.io.sources.inputs import Images, gather
from facerep.jobs.portrait.options import Options
from facerep.jobs.portrait.result import Portrait
from facerep.support.files import PathLike
from facerep.support.opencv import check_installed


def group_portraits(
    images: Images,
    groups: Literal["folder"] | Mapping[str, Hashable],
    weights: PathLike | ArrayLike | None = None,
    **keywords: Any,
) -> dict[Any, Portrait]:
    """A portrait for each group, by its label. All share one frame and scale.

    ``groups`` is "folder", for a group a subfolder, or maps image names to labels. Labels that
    differ only in case or spacing are one. The keywords are those of `representative_portrait`.
    """
    if not (hasattr(groups, "items") or (isinstance(groups, str) and groups == "folder")):
        raise ArgumentError(
            f"groups must be 'folder' or a mapping of names to labels; got {groups!r}"
        )
    options = Options.of(weights, **keywords)
    check_installed("a portrait")
    from facerep.io.tables.photos.groups import Grouping
    from facerep.jobs.compare.groups import portray_groups

    grouping = Grouping(["folder"]) if isinstance(groups, str) else Grouping(given=groups)
    return portray_groups(gather(images), grouping, options, compare=False).portraits
