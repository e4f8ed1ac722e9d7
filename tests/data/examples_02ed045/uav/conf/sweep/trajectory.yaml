title: "UAV: the trajectories in one realization"
kind: realization
scenario: uav
size: two_columns
curves: {hover: hover_and_fly, sca: successive_convex}
