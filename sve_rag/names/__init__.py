"""What roads are called, and finding roads and places by name."""
