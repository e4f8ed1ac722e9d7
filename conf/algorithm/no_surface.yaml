function: swipt_pipeline.families.precoding.surface.unset:no_surface
label: No surface
problems: [precoding_ris]
seconds: 0.01
