"""From a member to a tagged mesh: a Gmsh generator for each, and the reader of users' meshes."""
