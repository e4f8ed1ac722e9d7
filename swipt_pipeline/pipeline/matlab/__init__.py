"""MATLAB and Octave: their structs and files, and algorithms that run in them."""
