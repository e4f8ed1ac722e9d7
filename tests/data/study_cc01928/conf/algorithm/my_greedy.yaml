function: swipt_pipeline.algorithms.baselines.greedy:greedy
label: Greedy split
problems: [harvest]
seconds: 0.01
reads: [solver, tolerance, max_steps, extrapolate_powers]
