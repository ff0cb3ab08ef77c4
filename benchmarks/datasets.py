"""Read the test data and the results in the forms that several sections need.

A *shape* is a complex array of landmarks, x + iy, in pixels.
"""

import csv

import numpy as np
from PIL import Image

import facerep
from benchmarks.measure import LONDON_TABLE
from facerep.faces.landmarks.readers import read_entries


def fei_images():
    """Return the FEI images as a uint8 array of shape (400, 300, 250)."""
    return np.array([np.asarray(Image.open(path)) for path in facerep.load_fei()])


def person_id(file_name):
    """Return whom a London photo shows: "002" for 002_03.jpg."""
    return file_name[:3]


def london_column(column):
    """Return one column of the table that describes the London people, by `person_id`."""
    with LONDON_TABLE.open() as file:
        return {row["face_id"]: row[column] for row in csv.DictReader(file)}


def published_shape(photo):
    """Return the 189 landmarks that come with a London photo. The first two are the pupils."""
    return read_entries(photo.with_suffix(".tem"))[0].shape


def result_shape(result):
    """Return the landmarks of a portrait or a transform, which are (x, y) rows, as a shape."""
    return result.landmarks @ [1, 1j]


def rms(values):
    """Return the root mean square of an array."""
    return np.sqrt(np.mean(values**2))
