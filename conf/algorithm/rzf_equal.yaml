function: swipt_pipeline.families.precoding.equal_powers:rzf_equal
label: RZF, equal powers
problems: [precoding, precoding_efficiency]
seconds: 0.001
