from stocktake.core.streams import stream
from stocktake.fit.two_stage.monte_carlo import ESTIMATES, experiment
from stocktake.workflow.job import running

with running(globals()) as job:
    periods, trips, first = (int(job.wildcards[name]) for name in ("periods", "trips", "first"))
    rng = stream(job.params["seed"], "monte_carlo", periods, trips, first)
    estimates = experiment(periods, trips, job.params["size"], rng)
    ESTIMATES.write(job.output("estimates").parent, estimates)
