"""Whether OpenCV is there, for the jobs that cannot do without it."""

from facerep.basics.opencv import check_installed

__all__ = ["check_installed"]
