"""Rules from findings, outlooks, decisions and a date to a lot's standing. No I/O and no clock."""
