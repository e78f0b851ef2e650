"""From a mesh to the chloride along the bar over time."""
