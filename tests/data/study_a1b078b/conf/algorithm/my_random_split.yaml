function: swipt_pipeline.algorithms.harvest_baselines:random_split
label: Equal power, random split
problems: [harvest]
seconds: 0.005
