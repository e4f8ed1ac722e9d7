function: swipt_pipeline.families.precoding.equal_powers:matched_equal
label: Matched, equal powers
problems: [precoding, precoding_efficiency, precoding_harvest, precoding_fairness]
refuses: {receiver: power_splitting}
seconds: 0.001
