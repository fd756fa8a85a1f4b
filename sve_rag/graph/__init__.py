"""A network as arrays: their layout, geometry and spatial index, and the saved file."""
