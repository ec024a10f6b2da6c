from stocktake.cli.main import app

app(prog_name="stocktake")
