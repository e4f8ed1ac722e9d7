# Rayleigh direct paths of mean gain 1, unit noise, and Rician paths through each element.
problem: precoding_ris
snr_db: 0
users_per_cell: 4
harvesters_per_cell: 0
