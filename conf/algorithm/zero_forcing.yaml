function: .fixed_directions:zero_forcing
label: Zero forcing
problems: [precoding, precoding_efficiency, beamforming]
seconds: 0.03
reads: [solver, target_gap, max_boxes, max_pricings, max_nodes]
