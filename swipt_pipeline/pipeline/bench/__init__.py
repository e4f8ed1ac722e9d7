"""Standard suites, and the score of an algorithm on one. None of it loads Numba or pandas."""
