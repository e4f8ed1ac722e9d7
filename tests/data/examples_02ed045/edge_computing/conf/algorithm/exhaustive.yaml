function: offloading.py:exhaustive
label: Exhaustive
problems: [edge_computing]
