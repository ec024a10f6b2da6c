from stocktake.config.project import Project
from stocktake.core.findings import read_findings
from stocktake.report.html import write_html
from stocktake.report.pages import index_page
from stocktake.report.publish import write_csv
from stocktake.report.summary import SUMMARISED, project_summary
from stocktake.workflow.job import running

with running(globals()) as job:
    project = Project.model_validate(job.params["project"])
    files = job.inputs("findings")
    findings = {
        name: read_findings(*(file for file in files if file.parts[1] == name), only=SUMMARISED)
        for name in project.assessments
    }
    summary = project_summary(project, findings)
    write_csv(job.output("summary"), summary)
    folder = job.own(job.output("figures")).parent
    write_html(job.output("page"), index_page(folder, project, summary))
