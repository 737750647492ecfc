SetFactory("OpenCASCADE");
Rectangle(1) = {0, 0, 0, 2, 1};
Disk(2) = {0.7, 0.5, 0, 0.2};
BooleanDifference(3) = { Surface{1}; Delete; }{ Surface{2}; Delete; };
Physical Curve("hole") = Curve In BoundingBox{0.4, 0.2, -1, 1, 0.8, 1};
Physical Curve("end") = Curve In BoundingBox{1.9, -1, -1, 2.1, 2, 1};
Physical Surface("plate") = {3};
Mesh.MeshSizeMax = 0.06;
