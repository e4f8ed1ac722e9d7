"""The built-in problems with their algorithms. Each folder would work in a study too."""
