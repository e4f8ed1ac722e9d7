"""Many constraints as one budget: prices on them, and mixes of the beams that prices give."""
