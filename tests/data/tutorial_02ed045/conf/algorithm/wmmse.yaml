function: wmmse.py:wmmse
label: WMMSE
problems: [throughput]
iterations: 50
