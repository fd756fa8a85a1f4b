"""Benchmarks, experiments and generators. Run them from the checkout: `python -m tools.NAME`."""
