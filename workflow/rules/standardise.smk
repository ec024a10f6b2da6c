rule standardise_effort:
    """Make one series from fleets and a survey, or from a logbook."""
    input:
        data="results/{assessment}/ingest",
    output:
        data=directory("results/{assessment}/standardise"),
        receipt="results/{assessment}/receipts/standardise_effort.json",
    log:
        "results/{assessment}/logs/standardise_effort.log",
    resources:
        mem_mb=4000,
        runtime=15,
    params:
        settings=lambda w: plan[w.assessment].standardise.plain(),
        code=code_digest("standardise"),
    script:
        "../../scripts/standardise_effort.py"


planned(
    rules.standardise_effort,
    [job for job in plan.each_assessment() if plan[job["assessment"]].is_standardised],
)
