# One base station with a linear array. docs/settings.md gives its defaults.
problem: beamforming
