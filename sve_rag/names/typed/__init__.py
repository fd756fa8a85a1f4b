"""Names as people type them: spelling, everyday words and coordinates."""
