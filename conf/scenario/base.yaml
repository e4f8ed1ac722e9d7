# Every scenario of the thesis's problems starts from these values. docs/settings.md describes them,
# and the further settings for rectifiers and transmit antennas.
problem: efficiency
p_max_dbm: 30
noise_dbm: -120
min_rate: 1
harvest_efficiency: 0.3
min_harvest_dbm: -30
amplifier_efficiency: 0.2
circuit_power_dbm: 23
circuit_power_per: site
receiver: null
split_ratio: 0.5
split_range: null
min_user_harvest_dbm: null

cells: 3
subcarriers: 16
users_per_cell: 4
harvesters_per_cell: 2
antennas: 2
site_spacing_m: 40
user_ring_m: [5, 20]
user_distance_m: null
harvester_ring_m: [1, 5]
path_loss_exponent: 2.76
shadowing_db: 8
rician_factor_db: 3

channel_file: null
channel_axes: null
channel_variable: null
channel_unit: null
channel_offset_db: 0
channel_sites: null
channel_users: null
channel_harvesters: null
channel_harvester_variable: null
