CONFIG_FILE = "config/config.yaml"


include: "workflow/Snakefile"
