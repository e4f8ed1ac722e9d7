# The thesis's iteration as printed: a constant penalty, an equal start and plain steps.
defaults: [mm, _self_]
label: The thesis's MM method, as printed
start: equal
penalty: 1000
penalty_growth: 1
extrapolate_powers: false
