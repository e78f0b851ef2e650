"""The short cut for a crack across obstructing bars: a plane section, swept along the bar."""
