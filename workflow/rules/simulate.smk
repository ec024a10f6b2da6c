rule simulate_biomass:
    """Biomass and status through history and ahead, for one chunk of stocks."""
    input:
        data=data_folders,
        fits=diagnosed_fits,
        draws=all_draws,
        last_advice=(
            "results/{assessment}/audit/last_advice.json" if plan.project.previous_release else []
        ),
    output:
        findings="results/{assessment}/simulate/{chunk}.json",
        receipt="results/{assessment}/receipts/simulate_biomass/{chunk}.json",
    log:
        "results/{assessment}/logs/simulate_biomass/{chunk}.log",
    resources:
        mem_mb=2000,
        runtime=30,
    params:
        settings=settings_of("units", "economics", "advice", "projections"),
        seed=plan.seed,
        has_last_advice=bool(plan.project.previous_release),
        code=code_digest("simulate"),
    script:
        "../../scripts/simulate_biomass.py"


planned(rules.simulate_biomass, plan.each_chunk())
