"""From a fishery's catch and effort records to an audited stock assessment."""

__version__ = "0.1.0"
