title: "Figure 5.9: harvest against the power budget"
scenario: ch5
setting: p_max_dbm
values: [-20, -10, 0, 10, 20, 30, 40]
metric: harvest_w
y_scale: log
statistic: median
set: {antenna_rule: printed}  # One rule for every curve.
caption: >-
  The thesis plots means, but at the default settings a few draws make up most of a mean harvest.
  B and C choose ρ for efficiency, and not for harvest. At the default settings harvest repays almost none
  of the power, so both take the least ρ that they may, and C's least is higher than B's.
curves:
  A: {algorithm: mm, label: Algorithm 6}
  B:
    algorithm: split_search
    label: Power splitting, ρ optimised
    set: {receiver: power_splitting, split_range: [0.1, 0.9]}
  C:
    algorithm: split_search
    label: Power splitting, three ρ
    set: {receiver: power_splitting, split_range: [0.1, 0.9], ratios: [0.25, 0.5, 0.75]}
  D: {algorithm: max_rate, label: "Highest rate, harvest floor", set: {min_user_harvest_dbm: -90}}
choices:
  site_spacing_m: [40, 200]
  circuit_power_per: [site, link]
  split_range: [[0.1, 0.9], [0.5, 0.9]]
  ratios: [[0.25, 0.5, 0.75], [0.1, 0.5, 0.9]]
  min_user_harvest_dbm: [-90, -100]
  the printed form: {start: equal, penalty: 1000, penalty_growth: 1, extrapolate_powers: false}
  scenario: [ch5, ch5_physical]
claims:
  - says: Harvest grows with the budget for every method.
    section: "5.5.6"
    test: rises
    curves: [A, B, C, D]
  - says: It saturates at large budgets for a method that seeks efficiency, here taken as within 10% from 30 dBm on.
    section: "5.5.6"
    test: flat
    curves: [A, B, C]
    since: 30
    margin: 0.1
  - says: Algorithm 6 harvests more than either kind of power splitting.
    section: "5.5.6"
    test: beats
    curves: A
    others: [B, C]
  - says: It has a higher "performance gain" than method D, here taken as more harvest.
    section: "5.5.6"
    test: beats
    curves: A
    others: D
    why: >-
      D seeks rate and has no reason to save power. At 30 dBm its base stations send 2.7 W, and those of
      Algorithm 6 send 6 mW.
