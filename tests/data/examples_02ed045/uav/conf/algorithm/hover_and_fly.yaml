function: flights.py:hover_and_fly
label: Hover and fly
problems: [uav]
seconds: 0.2
