from pathlib import Path

from stocktake.config.assessment import Assessment
from stocktake.core.data import read_dataset
from stocktake.core.findings import merge, read_findings
from stocktake.core.store import fits_by_stock
from stocktake.report.html import write_html
from stocktake.report.pages import stock_folder, stock_report
from stocktake.workflow.job import running

with running(globals()) as job:
    name, settings = job.wildcards["assessment"], Assessment.model_validate(job.params["settings"])
    dataset = read_dataset(*job.inputs("data"), only=("series",))
    findings = merge([dataset.findings, read_findings(*job.inputs("findings"))])
    for stock, fits in fits_by_stock(job.inputs("fits"), job.inputs("draws")).items():
        folder = job.own(Path(job.params["folder"]) / stock_folder(stock))
        document = stock_report(folder, name, settings, fits, dataset, findings)
        write_html(folder / "report.html", document)
