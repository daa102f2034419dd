"""Meshes of cracked bodies: a section of rings about the tip, swept along the front."""
