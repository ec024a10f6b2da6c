"""Tables, figures and documents, written once against the fit type."""
