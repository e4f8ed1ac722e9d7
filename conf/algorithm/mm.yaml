function: swipt_pipeline.families.ofdma.thesis.mm:mm
label: The thesis's MM method
problems: [harvest, throughput, efficiency]
seconds: 0.015
reads: [solver, start, tolerance, max_steps, extrapolate_powers, relaxed_steps, penalty,
  penalty_growth, penalty_cap, repairs, max_rounds, antenna_rule, data_subcarriers]
