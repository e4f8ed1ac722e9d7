# As in papers on learning to precode: i.i.d. Rayleigh channels of mean gain 1, and unit noise.
problem: precoding
snr_db: 10
transmit_antennas: 4
harvesters_per_cell: 0
