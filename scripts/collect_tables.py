from stocktake.core.data import FINDINGS
from stocktake.core.findings import read_findings
from stocktake.report.publish import in_reading_order, publish_tables
from stocktake.report.workbook import write_workbook
from stocktake.workflow.job import running

with running(globals()) as job:
    on_data = (folder / FINDINGS for folder in job.inputs("data"))
    findings = read_findings(*on_data, *job.inputs("findings"))
    folder = job.own(job.output("estimates").parent)
    tables = in_reading_order(findings, job.params["models"])
    publish_tables(folder, tables)
    write_workbook(job.output("workbook"), tables)
