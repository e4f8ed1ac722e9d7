import numpy as np

import swipt_pipeline as swipt


def steer(problem, settings, rng, pull):
    """Turn the beam towards whoever gets least, for as many steps as a built-in option says."""
    beam = rng.normal(size=problem.channel.shape[1]) + 0j
    for _ in range(settings.max_steps):
        heard = problem.channel @ beam
        weakest = abs(heard).argmin()
        aim = problem.channel[weakest].conj() * heard[weakest]
        beam = beam / np.linalg.norm(beam) + pull * aim / np.linalg.norm(aim)
    beam *= np.sqrt(problem.budget_w) / np.linalg.norm(beam)
    alone = problem.budget_w * (abs(problem.channel) ** 2).sum(1).min()
    return swipt.Bounded({"beam": beam}, float(problem.rectifier(alone)))
