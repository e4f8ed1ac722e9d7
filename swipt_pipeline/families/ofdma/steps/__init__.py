"""The moves from which the methods for the subcarrier problems are composed."""
