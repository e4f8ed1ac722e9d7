function: phases.py:no_surface
label: No surface
problems: [ris]
seconds: 0.01
