function: .certified:certified
label: Certified (not in thesis)
problems: [harvest, throughput, efficiency, precoding, precoding_efficiency, beamforming]
seconds: 0.06
reads: [solver, start, tolerance, max_steps, extrapolate_powers, relaxed_steps, penalty,
  penalty_growth, penalty_cap, repairs, max_rounds, antenna_rule, data_subcarriers, target_gap,
  max_boxes, max_pricings, max_nodes, wmmse_steps, wmmse_tolerance]
