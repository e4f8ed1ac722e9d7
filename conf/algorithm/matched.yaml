function: .fixed_directions:matched
label: Matched beams
seconds: 0.03
max_boxes: 2000  # In precoding. More would mostly prove that the powers are the best.
