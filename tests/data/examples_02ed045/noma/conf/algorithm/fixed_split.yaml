function: schemes.py:fixed_split
label: NOMA, fixed split
problems: [noma]
seconds: 0.001
split: 0.5
