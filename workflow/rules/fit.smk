rule fit_model:
    """Fit one model to one chunk of stocks."""
    input:
        data=data_folders,
    output:
        fits="results/{assessment}/fit/{model}/{chunk}.json",
        draws="results/{assessment}/fit/{model}/{chunk}.parquet",
        receipt="results/{assessment}/receipts/fit_model/{model}/{chunk}.json",
    log:
        "results/{assessment}/logs/fit_model/{model}/{chunk}.log",
    resources:
        mem_mb=4000,
        runtime=60,
    params:
        model=model_of,
        stocks=lambda w: plan.chunks(w.assessment)[w.chunk],
        code=code_digest("fit"),
    script:
        "../../scripts/fit_model.py"


planned(rules.fit_model, plan.each_model())
