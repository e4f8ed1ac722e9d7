title: "Figure 5.4: convergence of Algorithm 6"
scenario: ch5
setting: iteration
x_scale: log
from_start: true
caption: >-
  At the default settings, a drop comes where the relaxed stage ends. Until then users share subcarriers,
  and a rounded iterate may leave some without their minimum rate. The repair gives them slots at a cost,
  so the peak before it is no feasible answer.
curves:
  equal: {algorithm: mm, label: Equal-power start, set: {start: equal}}
  full: {algorithm: mm, label: Full-power start (over budget), set: {start: full}}
  zero: {algorithm: mm, label: Zero-power start, set: {start: zero}}
choices:
  site_spacing_m: [40, 200]
  relaxed_steps: [46, 10]
  the printed form: {penalty: 1000, penalty_growth: 1, extrapolate_powers: false}
  scenario: [ch5, ch5_physical]
claims:
  - says: A few iterations suffice, here taken as the 20th being within 5% of the last.
    section: "5.5.1"
    test: flat
    curves: [equal, full, zero]
    since: 20
    margin: 0.05
    why: >-
      Our slow penalty spends up to 46 steps on the relaxed problem, for a better final value. The
      count is ours more than the thesis's. Counted in outer rounds, the first already reaches 99.6%
      of the answer.
