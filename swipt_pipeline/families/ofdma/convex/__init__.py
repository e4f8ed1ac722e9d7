"""The one convex subproblem behind every MM step, and the back ends that solve it."""
