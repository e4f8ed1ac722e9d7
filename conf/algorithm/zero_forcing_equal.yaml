function: swipt_pipeline.families.precoding.equal_powers:zero_forcing_equal
label: Zero forcing, equal powers
problems: [precoding, precoding_efficiency]
seconds: 0.001
