defaults: [own_problem, _self_]
metric: fairness
