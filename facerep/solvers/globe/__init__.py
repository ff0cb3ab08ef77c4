"""The Fermat-Weber point of places on the Earth."""
