rule value_fishery:
    """Rent, its optima and the fleet that they need, for one chunk of stocks."""
    input:
        data=data_folders,
        fits=diagnosed_fits,
        draws=all_draws,
    output:
        findings="results/{assessment}/economics/{chunk}.json",
        receipt="results/{assessment}/receipts/value_fishery/{chunk}.json",
    log:
        "results/{assessment}/logs/value_fishery/{chunk}.log",
    resources:
        mem_mb=2000,
        runtime=30,
    params:
        settings=settings_of("units", "economics", "fleet_reduction"),
        code=code_digest("economics"),
    script:
        "../../scripts/value_fishery.py"


planned(
    rules.value_fishery,
    [job for job in plan.each_chunk() if plan[job["assessment"]].has_economics],
)
