from .propagation import draw_channels as draw_channels
from .rectifier_settings import RectifierSettings as RectifierSettings
from .settings import ChannelFileSettings as ChannelFileSettings
from .settings import ChannelSettings as ChannelSettings
