import swipt_pipeline as swipt

problem = swipt.draw_problem("ch5", realization=3, p_max_dbm=20)
thesis, best = swipt.solve(problem), swipt.solve(problem, "certified")
print(thesis.objective / best.upper_bound)
swipt.plot_allocation(best.allocation)
