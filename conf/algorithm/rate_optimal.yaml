function: swipt_pipeline.families.beamforming.fixed_directions:rate_optimal
label: Optimal for the rates alone
problems: [beamforming]
seconds: 0.1
reads: [solver]
