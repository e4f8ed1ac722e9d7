"""The thesis's own methods, a file for each. Algorithm 5 is the inner loop of Algorithm 6."""
