"""Precoding with a reflecting surface."""
