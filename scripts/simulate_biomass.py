from stocktake.config.assessment import Assessment
from stocktake.core.findings import merge, write_findings
from stocktake.core.store import fits_by_stock
from stocktake.simulate.stage import simulate
from stocktake.workflow.job import running

with running(globals()) as job:
    settings = Assessment.model_validate(job.params["settings"])
    stocks = fits_by_stock(job.inputs("fits"), job.inputs("draws"))
    findings = merge(
        simulate(job.wildcards["assessment"], fits, settings, job.params["seed"])
        for fits in stocks.values()
    )
    write_findings(job.output("findings"), findings)
