"""Methods for the beamforming problem. docs/beamforming.md derives them."""
