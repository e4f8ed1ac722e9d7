"""solve -> aggregate -> plot. The package decides what is missing; see docs/design.md."""

from swipt_pipeline.workflow import prepare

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
    request.succeed()


onerror:
    request.fail(log)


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
        mem_mb=request.mem_mb,
        runtime=request.runtime,
    shell:
        request.step + " solve {wildcards.job}"


rule aggregate_figure:
    input:
        request.frozen("results/plans/{figure}.json"),
        request.markers,
    output:
        "results/summaries/{figure}.json",
    localrule: request.averages_here
    resources:
        mem_mb=request.averaging_mb,
        runtime=request.averaging_minutes,
    shell:
        request.step + " aggregate {wildcards.figure:q} " + request.patience


rule plot_figure:
    input:
        "results/summaries/{figure}.json",
    output:
        multiext("figures/{figure}", ".pdf", ".png", ".csv", ".caption.txt"),
    shell:
        request.step + " plot {wildcards.figure:q}"


rule export_figure:
    input:
        "figures/{figure}.png",
    output:
        "figures/{figure,[^./]+}.{ending,svg|tex|table.tex}",
    shell:
        request.step + " plot {wildcards.figure:q} .{wildcards.ending}"


rule export_dataset:
    input:
        "results/summaries/{figure}.json",
    output:
        "datasets/{figure}",
    localrule: request.averages_here
    resources:
        mem_mb=request.averaging_mb,
        runtime=request.averaging_minutes,
    shell:
        request.step + " dataset {wildcards.figure:q} " + request.patience


rule export_instances:
    input:
        request.frozen("results/plans/instances/{file}.json"),
    output:
        "instances/{file}",
    shell:
        request.step + " instances {wildcards.file:q}"


rule write_report:
    input:
        request.frozen("results/plans/report.txt"),
        images=expand("figures/{figure}.png", figure=request.figures),
    output:
        "figures/report.html",
    shell:
        request.step + " report {input.images:q}"
