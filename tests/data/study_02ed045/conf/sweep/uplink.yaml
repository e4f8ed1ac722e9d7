scenario: uplink
setting: noise_dbm
values: [-90]
set: {channel_model: "my_model.py:link"}
curves: {weighted: weighted}
