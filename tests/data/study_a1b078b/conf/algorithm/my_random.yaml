function: swipt_pipeline.algorithms.baselines:random_assignment
label: Random assignment
problems: [throughput, efficiency]
seconds: 0.006
reads: [solver, tolerance, max_steps]
