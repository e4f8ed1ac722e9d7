function: swipt_pipeline.families.ofdma.baselines.greedy:greedy
label: Greedy split
problems: [harvest]
seconds: 0.01
reads: [solver, tolerance, max_steps, extrapolate_powers]
