import numpy as np


def weighted(problem):
    weight = np.loadtxt("weights.txt")
    return {"share": weight / weight.sum()}
