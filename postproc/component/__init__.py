"""A whole component: its cells and surface, and the defects that each point of it can bear."""
