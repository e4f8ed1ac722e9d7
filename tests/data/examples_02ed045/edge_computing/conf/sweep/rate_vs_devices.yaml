defaults: [rate_vs_distance, _self_]
title: Computation rate against the number of devices
setting: devices
values: [2, 4, 6, 8, 10]
y_scale: linear
set: {distance_m: 40}
claims:
  - {says: More devices compute more., test: rises, curves: descent}
  - {says: Choosing beats one rule for all., test: beats, curves: descent, others: [local, offload]}
