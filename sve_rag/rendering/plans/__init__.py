"""Sentence plans: Python chooses each case and fills its slots, and a language only words them."""
