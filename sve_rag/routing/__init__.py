"""A query, its layers of cost, and the searches under them."""
