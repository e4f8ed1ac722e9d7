# A surface beside the harvesters, 5 m from the base station, with the users at 100 m. After Pan and
# others, 2020, in which the direct paths are obstructed.
problem: precoding_ris
p_max_dbm: 40
noise_dbm: -80
min_harvest_dbm: -17
reference_loss_db: 30
path_loss_exponent: 3.6
shadowing_db: 0
