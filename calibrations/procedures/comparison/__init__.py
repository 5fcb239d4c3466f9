"""A comparison with a standard, as a QA manager defines it: balances, thermometers, callipers and the like."""
