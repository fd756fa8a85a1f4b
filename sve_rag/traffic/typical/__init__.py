"""Typical traffic: the speeds that roads normally have at a time of the week."""
