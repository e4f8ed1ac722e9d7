title: Computation rate against distance
scenario: edge
setting: distance_m
values: [20, 30, 40, 50, 60, 70, 80]
y_scale: log
curves:
  exhaustive: exhaustive
  descent: coordinate_descent
  local: all_local
  offload: all_offload
claims:
  - {says: Coordinate descent is within 1% of the optimum., test: equals, curves: descent, others: exhaustive}
  - {says: Choosing beats one rule for all., test: beats, curves: descent, others: [local, offload]}
  - {says: Offloading everything beats computing locally., test: beats, curves: offload, others: local}
