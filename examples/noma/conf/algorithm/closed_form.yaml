function: schemes.py:closed_form
label: NOMA, best splits
problems: [noma]
seconds: 0.001
