import numpy as np

from facerep.engine.layout import Layout


def test_an_image_is_vectorised_by_columns_and_reshaped_again():
    pixels = np.array([[1, 2, 3], [4, 5, 6]], np.uint8)
    layout = Layout.from_pixels(pixels)
    vector = layout.vectorise(pixels)
    assert vector.tolist() == [1, 4, 2, 5, 3, 6]
    assert np.array_equal(layout.to_image(vector), pixels / 255)


def test_a_grey_image_fills_every_plane_of_a_deeper_colour_layout():
    pixels = np.array([[0, 255]], np.uint8)
    gray = Layout.from_pixels(pixels)
    colour = gray.promote(Layout((1, 2, 3), np.dtype(np.uint16)))
    assert colour.can_hold(gray)
    assert not gray.can_hold(colour)
    assert colour.vectorise(pixels).tolist() == [0, 65535] * 3
