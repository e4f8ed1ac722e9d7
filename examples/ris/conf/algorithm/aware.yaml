function: lossy.py:phases
label: Phases that know the loss
problems: [lossy_surface]
seconds: 0.2
sweeps: 8
