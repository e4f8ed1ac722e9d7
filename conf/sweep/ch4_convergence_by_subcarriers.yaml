title: "Figure 4.6: convergence of Algorithm 3, by number of subcarriers"
scenario: ch4
setting: iteration
x_scale: log
from_start: true
curves:
  N8: {algorithm: mm, label: 8 subcarriers, set: {subcarriers: 8}}
  N16: {algorithm: mm, label: 16 subcarriers, set: {subcarriers: 16}}
  N32: {algorithm: mm, label: 32 subcarriers, set: {subcarriers: 32}}
  N64: {algorithm: mm, label: 64 subcarriers, set: {subcarriers: 64}}
choices:
  site_spacing_m: [40, 200]
  start: [zero, equal]
  relaxed_steps: [66, 10]
  the printed form: {start: equal, penalty: 1000, penalty_growth: 1, extrapolate_powers: false}
  scenario: [ch4, ch4_physical]
claims:
  - says: More subcarriers give a higher sum rate.
    section: "4.6.3"
    test: beats
    curves: N16
    others: N8
  - says: More subcarriers give a higher sum rate.
    section: "4.6.3"
    test: beats
    curves: N32
    others: N16
  - says: More subcarriers give a higher sum rate.
    section: "4.6.3"
    test: beats
    curves: N64
    others: N32
  - says: More subcarriers need more iterations.
    section: "4.6.3"
    test: settles_before
    curves: N8
    others: N16
    since: 1
  - says: More subcarriers need more iterations.
    section: "4.6.3"
    test: settles_before
    curves: N16
    others: N32
    since: 1
  - says: More subcarriers need more iterations.
    section: "4.6.3"
    test: settles_before
    curves: N32
    others: N64
    since: 1
