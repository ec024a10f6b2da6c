def has_one_stock(assessment):
    return len(plan.stocks[assessment]) == 1


def findings_of(assessment, chunks=None):
    """The findings on the whole assessment, then those on each chunk of stocks."""
    stages = ["economics", "simulate"] if plan[assessment].has_economics else ["simulate"]
    whole = ["record"]
    if plan.project.previous_release:
        stages, whole = [*stages, "audit/changes"], [*whole, "history"]
    return [f"results/{assessment}/audit/{name}.json" for name in whole] + [
        f"results/{assessment}/{stage}/{chunk}.json"
        for chunk in chunks or plan.chunks(assessment)
        for stage in stages
    ]


def of_the_only_chunk(files):
    """Fits and draws go into the report of one stock, not into the overview of many."""
    return lambda w: (
        files(SimpleNamespace(assessment=w.assessment, chunk="0"))
        if has_one_stock(w.assessment)
        else []
    )


def stock_pages(assessment):
    """The stocks that get a page of their own, by chunk."""
    wanted = plan[assessment].report.stock_pages and not has_one_stock(assessment)
    return plan.chunks(assessment) if wanted else {}


def listed(kind):
    """Where `snakemake --report` lists a file."""
    return {"category": "{assessment}", "subcategory": kind}


rule collect_tables:
    """Publish every table of an assessment as CSV, and all as one workbook."""
    input:
        data=data_folders,
        findings=lambda w: findings_of(w.assessment),
    output:
        estimates=report("results/{assessment}/tables/estimates.csv", **listed("Tables")),
        checks=report("results/{assessment}/tables/checks.csv", **listed("Tables")),
        workbook=report("results/{assessment}/tables.xlsx", **listed("Tables")),
        trajectories="results/{assessment}/tables/trajectories.csv",
        receipt="results/{assessment}/receipts/collect_tables.json",
    log:
        "results/{assessment}/logs/collect_tables.log",
    resources:
        mem_mb=4000,
        runtime=15,
    params:
        models=lambda w: list(plan[w.assessment].models),
        findings=lambda w: findings_of(w.assessment),
        code=code_digest("report"),
    script:
        "../../scripts/collect_tables.py"


rule compose_report:
    """Draw the figures and write the report's content."""
    input:
        data=data_folders,
        findings=lambda w: findings_of(w.assessment),
        fits=of_the_only_chunk(diagnosed_fits),
        draws=of_the_only_chunk(all_draws),
    output:
        document="results/{assessment}/report/document.json",
        figures=report(
            directory("results/{assessment}/figures"), patterns=["{name}.png"], **listed("Figures")
        ),
        receipt="results/{assessment}/receipts/compose_report.json",
    log:
        "results/{assessment}/logs/compose_report.log",
    resources:
        mem_mb=2000,
        runtime=15,
    params:
        settings=lambda w: plan[w.assessment].plain(),
        code=code_digest("report"),
    script:
        "../../scripts/compose_report.py"


rule render_report:
    """Set the report as one self-contained page, and as a PDF."""
    input:
        document=rules.compose_report.output.document,
        figures=rules.compose_report.output.figures,
    output:
        page=report("results/{assessment}/report.html", **listed("Reports")),
        pdf=report("results/{assessment}/report.pdf", **listed("Reports")),
        receipt="results/{assessment}/receipts/render_report.json",
    log:
        "results/{assessment}/logs/render_report.log",
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        code=code_digest("report"),
    script:
        "../../scripts/render_report.py"


rule render_stock_pages:
    """Write a full page for each stock of one chunk."""
    input:
        data=data_folders,
        findings=lambda w: findings_of(w.assessment, [w.chunk]),
        fits=diagnosed_fits,
        draws=all_draws,
    output:
        receipt="results/{assessment}/receipts/render_stock_pages/{chunk}.json",
    log:
        "results/{assessment}/logs/render_stock_pages/{chunk}.log",
    resources:
        mem_mb=2000,
        runtime=60,
    params:
        settings=lambda w: plan[w.assessment].plain(),
        folder=lambda w: f"results/{w.assessment}/stocks",
        code=code_digest("report"),
    script:
        "../../scripts/render_stock_pages.py"


rule summarise_project:
    """Set every assessment and stock side by side."""
    input:
        findings=[
            f"results/{job['assessment']}/simulate/{job['chunk']}.json"
            for job in plan.each_chunk()
        ],
    output:
        summary="results/summary.csv",
        page="results/index.html",
        figures=directory("results/overview"),
        receipt="results/receipts/summarise_project.json",
    log:
        "results/logs/summarise_project.log",
    resources:
        mem_mb=2000,
        runtime=15,
    params:
        project=lambda w: plan.project.plain("assessments", "recovery"),
        code=code_digest("report"),
    script:
        "../../scripts/summarise_project.py"


planned(rules.collect_tables, plan.each_assessment())
planned(rules.compose_report, plan.each_assessment())
planned(rules.render_report, plan.each_assessment())
planned(rules.render_stock_pages, [j for j in plan.each_chunk() if stock_pages(j["assessment"])])
planned(rules.summarise_project, [{}])
