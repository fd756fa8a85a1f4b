"""What the questions return: plain, picklable values that carry their own geometry."""
