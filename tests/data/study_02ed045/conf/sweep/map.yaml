kind: heatmap
scenario: precoding_rayleigh
setting: snr_db
values: 0:10:20
family: {transmit_antennas: [4, 8]}
set: {realizations: 20}
curves: {certified: certified}
