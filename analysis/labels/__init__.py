"""Numbers, keys and warnings in words."""
