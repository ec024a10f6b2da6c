from stocktake.bootstrap.stage import bootstrap
from stocktake.core.store import read_fits, write_draws
from stocktake.fit.model import Model
from stocktake.workflow.job import running

with running(globals()) as job:
    model = Model.from_plain(job.params["model"])
    dataset = model.read_data(job.inputs("data"))
    draws = {
        fit.stock: bootstrap(model, fit, dataset.of(fit.stock), job.params["blocks"])
        for fit in read_fits(job.input("fits"))
    }
    write_draws(job.output("draws"), draws)
