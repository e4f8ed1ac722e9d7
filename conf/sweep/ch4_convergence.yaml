title: "Figure 4.5: convergence of Algorithm 3"
scenario: ch4
setting: iteration
x_scale: log
from_start: true
caption: >-
  At the default settings, a dip comes where the relaxed stage ends. Until then users share subcarriers,
  and a rounded iterate may leave some without their minimum rate. The repair gives them slots at a cost,
  and power control wins that back.
curves:
  equal: {algorithm: mm, label: Equal-power start, set: {start: equal}}
  full: {algorithm: mm, label: Full-power start (over budget), set: {start: full}}
  zero: {algorithm: mm, label: Zero-power start, set: {start: zero}}
choices:
  site_spacing_m: [40, 200]
  relaxed_steps: [66, 10]
  the printed form: {penalty: 1000, penalty_growth: 1, extrapolate_powers: false}
  scenario: [ch4, ch4_physical]
claims:
  - says: A few iterations suffice, here taken as the 20th being within 5% of the last.
    section: "4.6.3"
    test: flat
    curves: [equal, full, zero]
    since: 20
    margin: 0.05
    why: >-
      Our slow penalty spends up to 66 steps on the relaxed problem, for a better final value. The
      count is ours more than the thesis's.
  - says: The equal start settles before the zero start.
    section: "4.6.3"
    test: settles_before
    curves: equal
    others: zero
    since: 1
