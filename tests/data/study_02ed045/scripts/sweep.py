import numpy as np

import swipt_pipeline as swipt


def matched(problem, share=1.0):
    beam = problem.channel.conj()
    return {"beam": beam * np.sqrt(share * problem.p_max_w) / np.linalg.norm(beam)}


curves = {"mine": matched, "wmmse": "wmmse"}
rows = swipt.sweep("precoding_rayleigh", "snr_db", [0, 10, 20], curves, realizations=20)
swipt.plot_figure(rows)
