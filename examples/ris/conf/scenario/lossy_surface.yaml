defaults: [precoding_ris, _self_]
problem: lossy.py:LossySurface
min_harvest_dbm: -30
