executor: slurm
jobs: 100
# NFS may hide a new file for a minute.
latency-wait: 75
# To submit a job that was preempted or ran out of time again, with twice the time:
# retries: 2
# Each job states its own threads, memory and run time. Add your site's details here:
# default-resources:
#   slurm_account: my_account
#   slurm_partition: my_partition
# Without accounting, sacct never reports a finished job; squeue works either way.
slurm-status-command: squeue
slurm-init-seconds-before-status-checks: 10
# Keeps the shell from expanding ${...} in an override.
slurm-pass-command-as-script: true
