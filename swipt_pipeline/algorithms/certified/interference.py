"""What a link of a pattern hears besides its own signal."""

from swipt_pipeline.arrays import Floats
from swipt_pipeline.jit import inner


@inner
def noise_level(gain: Floats, j: int, option: int, sent: Floats) -> float:
    """Noise and interference at site j's option, in units of the noise. `sent` is by site."""
    level = 1.0
    for i in range(len(gain)):
        if i != j:
            level += gain[j, option, i] * sent[i]
    return level
