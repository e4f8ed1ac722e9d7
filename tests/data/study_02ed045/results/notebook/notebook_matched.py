# Written by swipt.sweep. Its words tell which families and files the code may use.
import swipt_pipeline
from swipt_pipeline.pipeline.user_code.notebook import restore

WORDS = ['beam', 'channel', 'cloudpickle.cloudpickle', 'conj', 'linalg', 'norm', 'np', 'numpy', 'p_max_w', 'problem', 'share', 'sqrt', 'subimport']
globals().update(restore(__file__, '31a56bedadd19e5b'))
