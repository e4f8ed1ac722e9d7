function: shares.py:weighted
problems: [uplink]
