function: offloading.py:all_alike
label: All local
problems: [edge_computing]
seconds: 0.002
offload: false
