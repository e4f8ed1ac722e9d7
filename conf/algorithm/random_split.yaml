function: swipt_pipeline.families.ofdma.baselines.random_split:random_split
label: Equal power, random split
problems: [harvest]
seconds: 0.005
