// A quarter of a pier of 500 x 700 mm with chamfered corners, in mm. Run: gmsh -2 own-mesh.geo
SetFactory("OpenCASCADE");
Rectangle(1) = {0, 0, 0, 250, 350};
Rectangle(2) = {225, 350, 0, 100, 100};
Rotate {{0, 0, 1}, {225, 350, 0}, -Pi / 4} { Surface{2}; }
Disk(3) = {187.5, 287.5, 0, 12.5};  // the bars are holes, so they obstruct
Disk(4) = {187.5, 100, 0, 12.5};
BooleanDifference(5) = { Surface{1}; Delete; }{ Surface{2:4}; Delete; };
Rectangle(6) = {210, 0, 0, 40, 190};
BooleanFragments{ Surface{5, 6}; Delete; }{}  // so that the two share their nodes

Physical Surface("pier") = Surface{:};
Physical Surface("patch") = {6};
Physical Curve("exposed") = {
  Curve In BoundingBox{249, -1, -1, 251, 351, 1}, Curve In BoundingBox{-1, 324, -1, 251, 351, 1}};
Physical Curve("corner") = Curve In BoundingBox{174, 274, -1, 201, 301, 1};
Physical Curve("patched") = Curve In BoundingBox{174, 86, -1, 201, 114, 1};

Mesh.MeshSizeMax = 14;              // under a third of the cover
Mesh.MeshSizeFromCurvature = 12;
Mesh.ElementOrder = 2;              // so that the bars are round
