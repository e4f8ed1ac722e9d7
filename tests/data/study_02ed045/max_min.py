import dataclasses
import functools

import numpy as np

import swipt_pipeline as swipt

Parent = swipt.Precoding


class MaxMin(Parent):
    name = "max_min"
    objective = swipt.Metric("Least user rate", "bit/s/Hz", better="higher")

    def score(self, answer):
        usual = super().score(answer)
        least = usual.per_user["user_rate"].min()
        return swipt.Audit(least, usual.violations, per_user=usual.per_user, **usual.metrics)


def bisection(problem, steps):
    data = {field.name: getattr(problem, field.name) for field in dataclasses.fields(Parent)}

    @functools.cache
    def at(rate):
        minima = np.maximum(rate, problem.min_rate)
        result = swipt.solve(Parent(**data | {"min_rate": minima}), "certified")
        if result.status == "error":
            raise RuntimeError(result.message)
        return result

    def bracket(holds):
        low, high = 0.0, 1.0
        while holds(at(high).status):
            low, high = high, 2 * high
        for _ in range(steps):
            middle = (low + high) / 2
            low, high = (middle, high) if holds(at(middle).status) else (low, middle)
        return low, high

    if at(0.0).status == "infeasible":
        return swipt.Bounded(None, -np.inf)
    # A rate that ends `no_solution` is undecided. It is neither reached nor a bound.
    reached, _ = bracket(lambda status: status == "solved")
    _, bound = bracket(lambda status: status != "infeasible")
    return swipt.Bounded(at(reached).allocation, bound)
