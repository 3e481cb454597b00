"""Reading tables of one day's quotes, which have no axis of dates."""
