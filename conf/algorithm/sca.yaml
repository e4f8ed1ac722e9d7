function: swipt_pipeline.families.precoding.sca:sca
label: SCA in CVXPY
problems: [precoding, precoding_efficiency, precoding_harvest, precoding_fairness]
seconds: 0.2
reads: [solver, starts, sca_steps, sca_tolerance]
