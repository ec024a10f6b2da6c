CONFIG_FILE = "config/config.yaml"


include: "workflow/Snakefile"


# An included file's default target is not inherited.
rule build:
    """Build everything that is out of date."""
    default_target: True
    input:
        rules.all.input,
    localrule: True
