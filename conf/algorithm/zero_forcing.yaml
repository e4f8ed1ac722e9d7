function: swipt_pipeline.families.beamforming.fixed_directions:zero_forcing
label: Zero forcing
problems: [beamforming]
seconds: 0.03
reads: [solver]
