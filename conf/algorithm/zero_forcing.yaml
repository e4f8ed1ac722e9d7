function: .fixed_directions:zero_forcing
label: Zero forcing
seconds: 0.03
