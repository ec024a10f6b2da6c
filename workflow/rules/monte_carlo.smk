# Zhang and Smith's Monte Carlo experiment. It is built only on request.

PAPER_REPLICATES = 5000
REPLICATES_PER_BLOCK = 250


def monte_carlo_blocks(replicates):
    return [
        {"replicates": replicates, "periods": periods, "trips": trips, "first": first}
        for periods in (50, 200)
        for trips in (50, 200, 1000)
        for first in range(0, int(replicates), REPLICATES_PER_BLOCK)
    ]


rule run_monte_carlo:
    """Simulate and fit one block of logbooks of one size."""
    output:
        estimates="results/monte_carlo/{replicates}/blocks/{periods}-{trips}-{first}/estimates.csv",
        receipt="results/monte_carlo/{replicates}/receipts/{periods}-{trips}-{first}.json",
    log:
        "results/monte_carlo/{replicates}/logs/{periods}-{trips}-{first}.log",
    wildcard_constraints:
        replicates=r"[1-9]\d*",
    resources:
        mem_mb=1000,
        runtime=30,
    params:
        seed=plan.seed,
        size=lambda w: min(REPLICATES_PER_BLOCK, int(w.replicates) - int(w.first)),
        code=code_digest("fit"),
    script:
        "../../scripts/run_monte_carlo.py"


rule summarise_monte_carlo:
    """Bias and RMSE for each size of logbook."""
    input:
        estimates=lambda w: [
            rules.run_monte_carlo.output.estimates.format(**block)
            for block in monte_carlo_blocks(w.replicates)
        ],
        receipts=lambda w: [
            rules.run_monte_carlo.output.receipt.format(**block)
            for block in monte_carlo_blocks(w.replicates)
        ],
    output:
        table="results/monte_carlo/{replicates}/table_1.csv",
        receipt="results/monte_carlo/{replicates}/receipts/table_1.json",
    log:
        "results/monte_carlo/{replicates}/logs/table_1.log",
    wildcard_constraints:
        replicates=r"[1-9]\d*",
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        code=code_digest("fit"),
    script:
        "../../scripts/summarise_monte_carlo.py"


rule monte_carlo:
    """Table 1 with the paper's 5,000 replicates. Ask for the file by name for another number."""
    input:
        expand(rules.summarise_monte_carlo.output, replicates=PAPER_REPLICATES),


for folder in Path("results/monte_carlo").glob("[1-9]*"):
    if folder.name.isdecimal():
        planned(rules.run_monte_carlo, monte_carlo_blocks(folder.name), ON_REQUEST)
        planned(rules.summarise_monte_carlo, [{"replicates": folder.name}], ON_REQUEST)
