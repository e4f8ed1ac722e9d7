function: swipt_pipeline.algorithms.baselines:alternating
label: Alternating search
problems: [throughput, efficiency]
seconds: 0.012
reads: [solver, tolerance, max_steps, repairs, max_rounds, antenna_rule]
antenna_rule: efficiency
