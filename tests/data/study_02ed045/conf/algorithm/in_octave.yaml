function: wmmse.m:wmmse
label: WMMSE
problems: [throughput]
iterations: 50
