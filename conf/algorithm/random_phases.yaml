function: swipt_pipeline.families.precoding.surface.unset:random_phases
label: Random phases
problems: [precoding_ris]
seconds: 0.01
