"""Mesh, material and loads, to fields: linear and cyclic."""
