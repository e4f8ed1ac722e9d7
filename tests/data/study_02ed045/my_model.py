def link(rng, distance_m, shape):  # shape is (subcarriers, antennas, transmit antennas)
    return 1e-3 * distance_m**-3.5 * rng.gamma(2, 1 / 2, shape)  # Nakagami, m = 2
