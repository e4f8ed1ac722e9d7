function: swipt_pipeline.families.ofdma.baselines.alternating:alternating
label: Alternating search
problems: [throughput, efficiency]
seconds: 0.02
reads: [solver, start, tolerance, max_steps, extrapolate_powers, repairs, max_rounds, antenna_rule,
  silence_slots]
antenna_rule: efficiency
