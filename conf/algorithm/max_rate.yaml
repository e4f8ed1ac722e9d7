function: swipt_pipeline.families.ofdma.baselines.max_rate:max_rate
label: Highest sum rate
problems: [efficiency]
seconds: 0.02
reads: [solver, start, tolerance, max_steps, extrapolate_powers, relaxed_steps, penalty,
  penalty_growth, penalty_cap, repairs, max_rounds, antenna_rule]
