from stocktake.core.store import write_draws, write_fits
from stocktake.fit.model import Model
from stocktake.fit.stage import fit_stock
from stocktake.workflow.job import running

with running(globals()) as job:
    model = Model.from_plain(job.params["model"])
    dataset = model.read_data(job.inputs("data"))
    fits = [fit_stock(model, dataset, stock) for stock in job.params["stocks"]]
    write_fits(job.output("fits"), fits)
    write_draws(job.output("draws"), {fit.stock: fit.draws for fit in fits})
