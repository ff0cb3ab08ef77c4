"""Operations on pixels that the portrait and the transform share. They need OpenCV."""
