# Settings of a whole run. Each figure's file under sweep/ picks its scenario and its algorithms.
realizations: null
max_realizations: 6400
seed: 0
solver: native
job_minutes: 5
job_cpus: null
job_averages: null
max_solve_seconds: null
test_choices: false
solve_again: []
nothing_trained: false
default_figures: all
