"""Most harvest and max-min fairness, from the semidefinite program of given rates."""
