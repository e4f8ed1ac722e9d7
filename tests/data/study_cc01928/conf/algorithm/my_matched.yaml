function: swipt_pipeline.algorithms.beamforming.fixed_directions:matched
label: Matched beams
problems: [beamforming]
seconds: 0.03
reads: [solver]
