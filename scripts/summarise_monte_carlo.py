import pandas as pd

from stocktake.fit.two_stage.monte_carlo import ESTIMATES, TABLE_1, summarise
from stocktake.workflow.job import running

with running(globals()) as job:
    blocks = [ESTIMATES.read(file.parent) for file in job.inputs("estimates")]
    TABLE_1.write(job.output("table").parent, summarise(pd.concat(blocks, ignore_index=True)))
