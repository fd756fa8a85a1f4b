"""An explanation as a map: GeoJSON for other programs, or SVG and HTML that need no network."""

from sve_rag.rendering.picture.geojson import to_geojson
from sve_rag.rendering.picture.page import to_html, to_svg

__all__ = ["to_geojson", "to_html", "to_svg"]
