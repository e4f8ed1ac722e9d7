# The base station of `precoding`, for the highest rate that all users get.
problem: precoding_fairness
