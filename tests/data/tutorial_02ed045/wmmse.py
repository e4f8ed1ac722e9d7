import numpy as np

from swipt_pipeline import Allocation


def wmmse(problem, iterations):
    """Serve each base station's strongest user, and run WMMSE on the amplitudes v."""
    snr = problem.gain[..., 0] * problem.p_max_w / problem.noise_w
    user = (snr * problem.may_serve[:, None]).argmax(axis=2)
    cross = snr[:, np.arange(problem.subcarriers), user]  # [from site, to link, subcarrier]
    own = np.sqrt(np.einsum("jjn->jn", cross))
    v = np.full(user.shape, problem.subcarriers**-0.5)
    for _ in range(iterations):
        u = own * v / (1 + np.einsum("ijn,in->jn", cross, v**2))  # MMSE receiver
        w = 1 / (1 - u * own * v)  # weight
        load = np.einsum("ijn,jn->in", cross, w * u**2)
        low, high = np.zeros((2, problem.sites, 1)) + [[[0]], [[1e4]]]
        for _ in range(40):  # Bisect on each base station's power price.
            price = (low + high) / 2
            over = ((w * u * own / (load + price)) ** 2).sum(axis=1, keepdims=True) > 1
            low, high = np.where(over, price, low), np.where(over, high, price)
        v = w * u * own / (load + high)
    return Allocation(user, problem.p_max_w * v**2)
