# More users than antennas, each with a minimum rate: there a common stream helps most.
problem: rsma.py:RateSplitting
snr_db: 20
transmit_antennas: 2
users_per_cell: 3
harvesters_per_cell: 0
min_rate: 0.5
