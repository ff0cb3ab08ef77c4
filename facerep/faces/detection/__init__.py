"""Finding faces and their landmarks in photos. It needs the extra `align`."""
