function: swipt_pipeline.families.precoding.equal_powers:matched_equal
label: Matched, equal powers
problems: [precoding, precoding_efficiency]
seconds: 0.001
