default_figures: own  # A bare `swipt run` builds this study's figures; `all` adds the thesis's.
