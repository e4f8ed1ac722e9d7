# Table 4.1, with a minimum harvest and an interference cap that can be met.
problem: throughput
users_per_cell: 2
