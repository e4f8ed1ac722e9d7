default_figures: own
