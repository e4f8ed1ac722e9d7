"""Where the built-in functions were in earlier releases, whose YAML a study may have copied."""

PREFIX = "swipt_pipeline.algorithms."
MOVED = {
    "mm:mm": "thesis.mm:mm",
    "dual:dual": "thesis.algorithm_4_dual:dual",
    "equal_power:equal_power": "baselines.equal_power:equal_power",
    "baselines:alternating": "baselines.alternating:alternating",
    "baselines:max_rate": "baselines.max_rate:max_rate",
    "baselines:random_assignment": "baselines.random_assignment:random_assignment",
    "baselines:split_search": "baselines.split_search:split_search",
    "harvest_baselines:greedy": "baselines.greedy:greedy",
    "harvest_baselines:random_split": "baselines.random_split:random_split",
}


def present_name(function: str) -> str:
    moved = MOVED.get(function.removeprefix(PREFIX)) if function.startswith(PREFIX) else None
    return PREFIX + moved if moved else function
