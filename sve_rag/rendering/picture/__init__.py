"""An explanation as a map: SVG and HTML that need no other file."""
