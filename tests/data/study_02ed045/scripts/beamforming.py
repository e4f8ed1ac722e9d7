import swipt_pipeline as swipt

problem = swipt.draw_problem("beamforming", transmit_antennas=64)
result = swipt.solve(problem)  # certified
print(result.objective, result.lower_bound, result.allocation["beam"])
