# One base station with a linear array, for the most rate. docs/settings.md gives its defaults.
problem: precoding
