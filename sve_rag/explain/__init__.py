"""From routes and traffic to named causes."""
