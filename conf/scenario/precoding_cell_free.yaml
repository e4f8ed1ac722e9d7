# Access points and users scattered over a square kilometre. Each user has its four strongest.
problem: precoding
access_points: 16
transmit_antennas: 2
users_per_cell: 8
harvesters_per_cell: 0
serving_sites: 4
p_max_dbm: 10
