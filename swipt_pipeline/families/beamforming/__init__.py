"""Least-power beamforming to power-splitting users. docs/beamforming.md derives the methods."""
