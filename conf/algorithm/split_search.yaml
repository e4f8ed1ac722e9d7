function: swipt_pipeline.families.ofdma.baselines.split_search:split_search
label: Optimised power splitting
problems: [efficiency]
seconds: 0.02
reads: [solver, start, tolerance, max_steps, extrapolate_powers, relaxed_steps, penalty,
  penalty_growth, penalty_cap, repairs, max_rounds, antenna_rule, ratios]
