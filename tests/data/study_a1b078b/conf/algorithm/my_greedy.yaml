function: swipt_pipeline.algorithms.harvest_baselines:greedy
label: Greedy split
problems: [harvest]
seconds: 0.01
reads: [solver, tolerance, max_steps]
