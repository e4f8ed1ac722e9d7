# Table 3.1: one base station and four users.
problem: harvest
