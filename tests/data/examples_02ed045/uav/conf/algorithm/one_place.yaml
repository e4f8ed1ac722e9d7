function: flights.py:one_place
label: One place
problems: [uav]
seconds: 0.01
