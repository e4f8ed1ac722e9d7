function: schemes.py:closed_form
label: Optimal NOMA
problems: [noma]
seconds: 0.001
