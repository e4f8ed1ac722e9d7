# The package holds a lock that the kernel frees on any exit, so a crash never needs --unlock.
nolock: true
rerun-incomplete: true
# Settings and code are tracked by content, in results/plans; Snakemake need only compare times.
rerun-triggers: [mtime]
scheduler: greedy
# All but source-cache, which lies in the home folder, and that may be read-only.
shared-fs-usage: [persistence, input-output, software-deployment, software-deployment-cache, sources, storage-local-copies]
# Otherwise each `run:` rule would start another Snakemake, which takes longer than its step.
force-use-threads: true
