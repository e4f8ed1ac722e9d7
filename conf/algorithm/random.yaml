function: swipt_pipeline.families.ofdma.baselines.random_assignment:random_assignment
label: Random assignment
problems: [throughput, efficiency]
seconds: 0.006
reads: [solver, start, tolerance, max_steps, extrapolate_powers]
