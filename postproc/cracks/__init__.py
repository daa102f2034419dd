"""Stress intensities from fields and from handbooks, and the life of a growing crack."""
