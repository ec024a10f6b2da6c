from stocktake.report.document import Document
from stocktake.report.html import write_html
from stocktake.report.pdf import write_pdf
from stocktake.workflow.job import running

with running(globals()) as job:
    document = Document.read(job.input("document"))
    write_html(job.output("page"), document)
    write_pdf(job.output("pdf"), document)
