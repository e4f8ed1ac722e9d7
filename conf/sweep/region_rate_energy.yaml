title: "Receivers: the rate-energy region of one cell"
beyond_thesis: true
scenario: ch3
setting: min_rate
values: [1, 5, 10, 15, 20, 24, 26, 27, 30, 32, 34, 35, 36, 37, 38, 39, 40]
x_metric: sum_rate
# Users alike but for their fading, so that all realizations reach their limit at about one rate.
set: {user_distance_m: 10, shadowing_db: 0, noise_dbm: -50}
curves:
  subcarriers: {algorithm: certified, label: Subcarrier switching, set: {receiver: subcarrier_switching}}
  time: {algorithm: certified, label: Time switching, set: {receiver: time_switching}}
  half:
    algorithm: certified
    label: "Power splitting, ρ = 0.5"
    set: {receiver: power_splitting, split_ratio: 0.5}
  most:
    algorithm: certified
    label: "Power splitting, ρ = 0.9"
    set: {receiver: power_splitting, split_ratio: 0.9}
choices:
  noise_dbm: [-50, -120]
  rectifier: [linear, sms7630]
claims:
  - says: Where every realization is served, a higher rate leaves less to harvest.
    test: falls
    until: 24
    curves: [subcarriers, time, half, most]
  - says: Subcarrier switching harvests more than time switching and than a fixed split.
    test: beats
    curves: subcarriers
    others: [time, half, most]
    until: 34
  - says: From 39 bit/s/Hz per user on, time switching harvests most.
    test: beats
    curves: time
    others: [subcarriers, half, most]
    since: 39
