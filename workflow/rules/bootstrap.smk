rule bootstrap_fit:
    """Resample and refit: some blocks of replicates for one chunk of stocks."""
    input:
        data=data_folders,
        fits=rules.fit_model.output.fits,
    output:
        draws="results/{assessment}/bootstrap/{model}/{chunk}-{part}.parquet",
        receipt="results/{assessment}/receipts/bootstrap_fit/{model}/{chunk}-{part}.json",
    log:
        "results/{assessment}/logs/bootstrap_fit/{model}/{chunk}-{part}.log",
    resources:
        mem_mb=4000,
        runtime=60,
    params:
        model=model_of,
        blocks=lambda w: plan.parts(w.assessment, w.model)[w.part],
        code=code_digest("bootstrap"),
    script:
        "../../scripts/bootstrap_fit.py"


planned(rules.bootstrap_fit, plan.each_part())
