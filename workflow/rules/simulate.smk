rule simulate_biomass:
    """Biomass and status through history and ahead, for one chunk of stocks."""
    input:
        data=data_folders,
        fits=diagnosed_fits,
        draws=all_draws,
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
        code=code_digest("simulate"),
    script:
        "../../scripts/simulate_biomass.py"


planned(rules.simulate_biomass, plan.each_chunk())
