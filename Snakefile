"""solve -> aggregate -> plot. The package decides what is missing; see docs/design.md."""

from swipt_pipeline.workflow import prepare
from swipt_pipeline.pipeline import steps

request = prepare(workflow)


localrules:
    all,
    plot_figure,
    export_figure,
    export_instances,
    write_report,


onstart:
    request.start(workflow)


onsuccess:
    request.end(workflow)


onerror:
    request.end(workflow, log)


rule all:
    input:
        "figures/report.html",
        expand("figures/{figure}.{kind}", figure=request.figures, kind=["pdf", "png", "csv"]),


rule solve_batches:
    input:
        request.frozen("results/jobs/{job}.json"),
        request.earlier_jobs,
    output:
        "results/jobs/{job}.done",
    threads: request.threads
    resources:
        mem_mb=lambda wildcards: request.job(wildcards).mem_mb,
        runtime=lambda wildcards, attempt: request.job(wildcards).runtime_minutes * 2 ** (attempt - 1),
    shell:
        request.solve_command + " {wildcards.job}"


rule aggregate_figure:
    input:
        request.frozen("results/plans/{figure}.json"),
        request.markers,
    output:
        "results/summaries/{figure}.json",
    localrule: not request.averaging
    resources:
        mem_mb=lambda wildcards: request.needs(wildcards).mem_mb,
        runtime=lambda wildcards, attempt: request.needs(wildcards).minutes * 2 ** (attempt - 1),
    run:
        request.take(steps.aggregate, wildcards.figure, request.patience)


rule plot_figure:
    input:
        "results/summaries/{figure}.json",
    output:
        multiext("figures/{figure}", ".pdf", ".png", ".csv", ".caption.txt"),
    run:
        request.take(steps.plot, wildcards.figure)


rule export_figure:
    input:
        "figures/{figure}.png",
    output:
        "figures/{figure,[^./]+}.{ending,svg|tex|table.tex|metrics.tex|parameters.tex}",
    run:
        request.take(steps.plot, wildcards.figure, f".{wildcards.ending}")


rule export_dataset:
    input:
        "results/summaries/{figure}.json",
    output:
        "datasets/{figure}",
    localrule: not request.averaging
    resources:
        mem_mb=lambda wildcards: request.needs(wildcards).mem_mb,
        runtime=lambda wildcards, attempt: request.needs(wildcards).minutes * 2 ** (attempt - 1),
    run:
        request.take(steps.dataset, wildcards.figure, request.patience)


rule export_instances:
    input:
        request.frozen("results/plans/instances/{file}.json"),
    output:
        "instances/{file}",
    run:
        request.take(steps.export_instances, wildcards.file)


rule write_report:
    input:
        request.frozen("results/plans/report.txt"),
        expand("figures/{figure}.png", figure=request.figures),
    output:
        "figures/report.html",
    run:
        request.take(steps.report, "report.txt")
