"""Turn fleets and a survey, or a logbook, into one catch and index series."""
