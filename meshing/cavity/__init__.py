"""A cavity given as facets, from a scan or a CAD model: repair, rounding, and a mesh of the body around it."""
