function: swipt_pipeline.families.ofdma.thesis.algorithm_4_dual:dual
label: Algorithm 4 (dual)
problems: [throughput]
seconds: 0.008
reads: [max_interference_dbm, dual_steps]
