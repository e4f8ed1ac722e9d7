function: .fixed_directions:matched
label: Matched beams
problems: [precoding, precoding_efficiency, beamforming]
seconds: 0.03
reads: [solver, target_gap, max_boxes, max_pricings, max_nodes]
max_boxes: 2000  # In precoding. More would mostly prove that the powers are the best.
