# Table 5.1: three base stations, and twelve users with two antennas.
problem: efficiency
