"""A feed's records, laid on the road map as claims."""
