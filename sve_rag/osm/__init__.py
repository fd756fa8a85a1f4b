"""From an OpenStreetMap extract to a road map: the car profile, links and turns."""
