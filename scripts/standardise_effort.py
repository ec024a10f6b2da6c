from stocktake.config.standardise import StandardiseSettings
from stocktake.core.data import read_dataset
from stocktake.standardise.stage import standardise
from stocktake.workflow.job import running

with running(globals()) as job:
    settings = StandardiseSettings.model_validate(job.params["settings"])
    dataset = standardise(job.wildcards["assessment"], read_dataset(job.input("data")), settings)
    dataset.write(job.own(job.output("data")))
