function: swipt_pipeline.families.beamforming.fixed_directions:matched
label: Matched beams
problems: [beamforming]
seconds: 0.03
reads: [solver]
