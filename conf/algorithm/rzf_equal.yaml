function: swipt_pipeline.families.precoding.equal_powers:rzf_equal
label: RZF, equal powers
problems: [precoding, precoding_efficiency, precoding_harvest, precoding_fairness]
refuses: {receiver: power_splitting}
seconds: 0.001
