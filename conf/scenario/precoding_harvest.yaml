# The base station of `precoding`, for the most harvest while every user keeps a minimum rate.
problem: precoding_harvest
min_rate: 4
min_harvest_dbm: null
