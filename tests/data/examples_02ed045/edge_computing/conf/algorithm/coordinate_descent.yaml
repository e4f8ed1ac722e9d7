function: offloading.py:coordinate_descent
label: Coordinate descent
problems: [edge_computing]
seconds: 0.01
