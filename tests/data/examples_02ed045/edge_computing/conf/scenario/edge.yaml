problem: edge_computing.py:EdgeComputing
