"""The steps from which the OFDMA algorithms are composed. BS stands for base station."""
