from stocktake.config.assessment import Assessment
from stocktake.core.data import read_dataset
from stocktake.core.findings import merge, write_findings
from stocktake.core.store import fits_by_stock
from stocktake.economics.stage import value_fit
from stocktake.economics.terms import TABLES
from stocktake.workflow.job import running

with running(globals()) as job:
    settings = Assessment.model_validate(job.params["settings"])
    dataset = read_dataset(*job.inputs("data"), only=TABLES)
    stocks = fits_by_stock(job.inputs("fits"), job.inputs("draws"))
    findings = merge(value_fit(fit, settings, dataset) for fits in stocks.values() for fit in fits)
    write_findings(job.output("findings"), findings)
