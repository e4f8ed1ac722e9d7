defaults: [precoding_rate_vs_csi_error, _self_]
title: "Precoding: users in outage against the error of the channel estimate"
metric: user_outage
y_label: Users in outage (%)
claims:
  - says: More users miss their minimum rate as the error grows.
    test: rises
    curves: [certified, margin, wmmse, zero_forcing]
  - says: From an error of 0.05 on, a margin leaves fewer users in outage.
    test: beats
    curves: margin
    others: wmmse
    since: 0.05
    why: With 6 dB, about 8% of the estimates cannot meet the raised minima, and then nothing is sent.
