from stocktake.config.assessment import Assessment
from stocktake.config.recovery import RecoverySettings
from stocktake.core.findings import write_findings
from stocktake.core.store import fits_by_stock
from stocktake.simulate.recovery.stage import plan_recovery
from stocktake.workflow.job import running

with running(globals()) as job:
    settings = RecoverySettings.model_validate(job.params["settings"])
    assessments = {
        name: Assessment.model_validate(plain) for name, plain in job.params["assessments"].items()
    }
    fits = {
        name: fits_by_stock(
            [file for file in job.inputs("fits") if file.parts[1] == name],
            [file for file in job.inputs("draws") if file.parts[1] == name],
        )
        for name in assessments
    }
    findings = plan_recovery(settings, assessments, fits, job.params["seed"])
    write_findings(job.output("findings"), findings)
