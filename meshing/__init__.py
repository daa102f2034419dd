"""Shapes of defects, cracks and host bodies, to meshes with named boundaries."""
