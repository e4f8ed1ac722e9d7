title: "Rate splitting: sum rate against the SNR"
scenario: rsma
setting: snr_db
values: 10:5:30
set: {realizations: 60}
curves:
  rsma: joint_ascent
  linear: {algorithm: certified, label: Best linear precoding}
  wmmse: wmmse
claims:
  - {says: Rate splitting beats every linear precoder., test: beats, curves: rsma, others: linear}
