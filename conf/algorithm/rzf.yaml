function: swipt_pipeline.families.precoding.fixed_directions:rzf
label: Regularised zero forcing
problems: [precoding, precoding_efficiency, precoding_harvest, precoding_fairness]
seconds: 0.01
reads: [target_gap, effort, max_boxes, max_pricings, max_nodes]
max_boxes: 100  # More would only prove that the powers are the best.
