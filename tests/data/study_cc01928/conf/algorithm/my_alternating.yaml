function: swipt_pipeline.algorithms.baselines.alternating:alternating
label: Alternating search
problems: [throughput, efficiency]
seconds: 0.012
reads: [solver, start, tolerance, max_steps, extrapolate_powers, repairs, max_rounds, antenna_rule]
antenna_rule: efficiency
