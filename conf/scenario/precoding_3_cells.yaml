# Coordinated beamforming: each user is served by its own cell. serving_sites=all is joint
# transmission. With 30 dBm, one antenna gives a user at the edge 25 dB.
problem: precoding
cells: 3
users_per_cell: 2
harvesters_per_cell: 0
transmit_antennas: 4
serving_sites: home
