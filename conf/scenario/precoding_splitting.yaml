# Users near the base station, who split their power between decoding and harvesting.
problem: precoding
receiver: power_splitting
harvesters_per_cell: 0
user_ring_m: [3, 6]
min_user_harvest_dbm: -30
