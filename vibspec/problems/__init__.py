"""What a job asks to be solved: its source, properties and corrections, before any engine is chosen."""
