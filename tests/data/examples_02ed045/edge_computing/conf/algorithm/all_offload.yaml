function: offloading.py:all_alike
label: All offload
problems: [edge_computing]
seconds: 0.002
offload: true
