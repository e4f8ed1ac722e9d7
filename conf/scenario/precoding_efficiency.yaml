# The same base station, for the most rate per joule.
problem: precoding_efficiency
