PAIRS = [{"pair": name} for name in plan.project.recovery]


wildcard_constraints:
    pair="[^/]+",


def of_the_pair(files):
    """These files of each chunk that holds one of the pair's fitted stocks."""

    def named(w):
        chunks = [
            SimpleNamespace(assessment=stock.assessment, chunk=chunk)
            for stock in plan.project.recovery[w.pair].stocks
            if stock.assessment is not None
            for chunk, held in plan.chunks(stock.assessment).items()
            if stock.stock is None or stock.stock in held
        ]
        return list(dict.fromkeys(file for chunk in chunks for file in files(chunk)))

    return named


def is_simulated_pair(w):
    pair = plan.project.recovery[w.pair]
    return pair.simulated or any(plan[name].is_simulated for name in pair.assessments)


rule simulate_recovery:
    """Follow every strategy for rebuilding a pair of stocks."""
    input:
        fits=of_the_pair(diagnosed_fits),
        draws=of_the_pair(all_draws),
    output:
        findings="results/recovery/{pair}/simulate/findings.json",
        receipt="results/recovery/{pair}/receipts/simulate_recovery.json",
    log:
        "results/recovery/{pair}/logs/simulate_recovery.log",
    resources:
        mem_mb=2000,
        runtime=15,
    params:
        settings=lambda w: plan.project.recovery[w.pair].plain("stocks", "horizon", "closed_share"),
        assessments=lambda w: {
            name: plan.settings(name, "units", "economics", "advice", "projections")
            for name in plan.project.recovery[w.pair].assessments
        },
        seed=plan.seed,
        code=code_digest("simulate"),
    script:
        "../../scripts/simulate_recovery.py"


rule report_recovery:
    """Publish a pair's tables, figures and page."""
    input:
        findings=rules.simulate_recovery.output.findings,
    output:
        strategies="results/recovery/{pair}/strategies.csv",
        paths="results/recovery/{pair}/paths.csv",
        conditions="results/recovery/{pair}/conditions.csv",
        propositions="results/recovery/{pair}/propositions.csv",
        checks="results/recovery/{pair}/checks.csv",
        figures=directory("results/recovery/{pair}/figures"),
        page="results/recovery/{pair}/report.html",
        receipt="results/recovery/{pair}/receipts/report_recovery.json",
    log:
        "results/recovery/{pair}/logs/report_recovery.log",
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        settings=lambda w: plan.project.recovery[w.pair].plain(),
        simulated=is_simulated_pair,
        code=code_digest("report"),
    script:
        "../../scripts/report_recovery.py"


planned(rules.simulate_recovery, PAIRS)
planned(rules.report_recovery, PAIRS)
