function: phases.py:random_phases
label: Random phases
problems: [ris]
seconds: 0.01
