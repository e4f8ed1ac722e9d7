function: swipt_pipeline.families.ofdma.baselines.equal_power:equal_power
label: Equal full power
problems: [harvest, efficiency]
seconds: 0.015
reads: [max_nodes, antenna_rule]
antenna_rule: efficiency
