# One site with a linear array. docs/settings.md gives its defaults.
problem: beamforming
