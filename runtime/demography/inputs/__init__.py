"""Reading tables of women, of rates and of surveys."""
