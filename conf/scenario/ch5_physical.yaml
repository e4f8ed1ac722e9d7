# Free space at 3 GHz up to 5 m, thermal noise with a 9 dB noise figure, and a small cell's budget.
defaults: [ch5, _self_]
reference_loss_db: 56
noise_dbm: -112.4
p_max_dbm: 23
site_spacing_m: 100
