from stocktake.report.document import Document
from stocktake.report.html import write_html
from stocktake.workflow.job import running

with running(globals()) as job:
    write_html(job.output("page"), Document.read(job.input("document")))
