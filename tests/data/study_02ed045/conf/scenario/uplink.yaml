problem: uplink.py:Uplink
