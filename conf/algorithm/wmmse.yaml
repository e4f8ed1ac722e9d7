function: swipt_pipeline.families.precoding.wmmse:wmmse
label: WMMSE
problems: [precoding, precoding_efficiency]
refuses: {receiver: power_splitting}
seconds: 0.02
reads: [starts, wmmse_steps, wmmse_tolerance]
