"""The page for those who would rather point than type, and its server on loopback."""
