function: schemes.py:time_sharing
label: TDMA
problems: [noma]
seconds: 0.001
