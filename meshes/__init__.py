"""From a deck to a Gmsh mesh with tagged concrete, strips and boundaries."""
