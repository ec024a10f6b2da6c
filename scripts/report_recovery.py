from stocktake.config.recovery import RecoverySettings
from stocktake.core.findings import read_findings
from stocktake.report.html import write_html
from stocktake.report.recovery.page import pair_report
from stocktake.report.recovery.tables import publish_pair
from stocktake.workflow.job import running

with running(globals()) as job:
    settings = RecoverySettings.model_validate(job.params["settings"])
    findings = read_findings(job.input("findings"))
    folder = job.own(job.output("figures")).parent
    publish_pair(folder, findings)
    name, simulated = job.wildcards["pair"], job.params["simulated"]
    write_html(job.output("page"), pair_report(folder, name, settings, findings, simulated))
