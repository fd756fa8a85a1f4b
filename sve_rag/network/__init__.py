"""OpenStreetMap as a turn graph, with names, places, geometry, matching and storage."""
