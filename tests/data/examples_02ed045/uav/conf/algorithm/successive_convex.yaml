function: flights.py:successive_convex
label: SCA
problems: [uav]
seconds: 0.7
steps: 30
