"""Multiaxial fatigue criteria for sampled stress cycles."""
