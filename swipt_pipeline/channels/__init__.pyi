from .beam_pattern import plot_beam_pattern as plot_beam_pattern
from .propagation import array_response as array_response
from .propagation import draw_channels as draw_channels
from .rectifier_settings import RectifierSettings as RectifierSettings
from .settings import ChannelFileSettings as ChannelFileSettings
from .settings import ChannelSettings as ChannelSettings
from .settings import positions_noted as positions_noted
