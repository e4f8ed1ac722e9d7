realizations: 2
default_figures: own
