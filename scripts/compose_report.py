from stocktake.config.assessment import Assessment
from stocktake.core.data import read_dataset
from stocktake.core.findings import merge, read_findings
from stocktake.core.store import fits_by_stock
from stocktake.report.pages import OF_MANY_STOCKS, many_stocks_report, stock_report
from stocktake.workflow.job import running

with running(globals()) as job:
    name, settings = job.wildcards["assessment"], Assessment.model_validate(job.params["settings"])
    folder = job.own(job.output("figures")).parent
    dataset = read_dataset(*job.inputs("data"), only=("series",))
    if job.inputs("fits"):
        (fits,) = fits_by_stock(job.inputs("fits"), job.inputs("draws")).values()
        findings = merge([dataset.findings, read_findings(*job.inputs("findings"))])
        document = stock_report(folder, name, settings, fits, dataset, findings)
    else:
        findings = dataset.findings | read_findings(*job.inputs("findings"), only=OF_MANY_STOCKS)
        document = many_stocks_report(folder, name, settings, findings)
    document.write(job.output("document"))
