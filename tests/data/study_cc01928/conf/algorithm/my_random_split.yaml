function: swipt_pipeline.algorithms.baselines.random_split:random_split
label: Equal power, random split
problems: [harvest]
seconds: 0.005
